// The account's blob store, through Val Town's REST API.
import { badReply } from "../../exact/batch.ts";
import { fetchFollowing } from "../../net/redirects.ts";
import { connectionFailure } from "../../net/failures.ts";
import { interpret, requestJson } from "../../net/request.ts";
import { retrying } from "../../net/retry.ts";
import { credentialsOf } from "../../net/credentials.ts";
import { type BlobEntry, type BlobStore, takingPieces } from "./blobStore.ts";

/** One transfer may take as long as the longest run of a val. */
const TRANSFER_MS = 600_000;

export function valTownBlobs(apiUrl: string, token: string): BlobStore {
  const credentials = credentialsOf({ token });

  async function sendOnce(key: string, init: RequestInit) {
    try {
      const response = await fetchFollowing(
        `${apiUrl}/v1/blob/${encodeURIComponent(key)}`,
        { ...init, signal: AbortSignal.timeout(TRANSFER_MS) },
        { credentials, isWrite: init.method !== "GET" },
      );
      const { status, headers, ok } = response;
      return { response, status, headers, text: ok && init.method === "GET" ? "" : await response.text() };
    } catch (error) {
      throw connectionFailure(error);
    }
  }

  /** Storing or deleting a blob twice does no harm, so writes are retried too. */
  function send(key: string, init: RequestInit): Promise<Response> {
    return retrying(() => sendOnce(key, init), (reply) => {
      if (!reply.response.ok) interpret(reply);
      return reply.response;
    }, {});
  }

  return {
    get: (key) => send(key, { method: "GET" }),
    // `fetch` copies an array several times over, and a Blob not at all.
    set: takingPieces(async (key, pieces) => {
      let body = new Blob();
      for (const piece of pieces) body = new Blob([body, piece as Uint8Array<ArrayBuffer>]);
      await send(key, { method: "POST", body, headers: { "content-type": "application/octet-stream" } });
    }),
    delete: (key) => send(key, { method: "DELETE" }),
    async list(prefix = ""): Promise<BlobEntry[]> {
      const query = prefix && `?prefix=${encodeURIComponent(prefix)}`;
      const { json } = await requestJson(`${apiUrl}/v1/blob${query}`, undefined, { credentials });
      if (Array.isArray(json) && json.every((entry) => typeof entry?.key === "string")) return json;
      throw badReply("it is not a list of blobs");
    },
  };
}
