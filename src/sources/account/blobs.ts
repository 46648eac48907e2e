import { localAccountFolder, valTownApiUrl, valTownToken } from "../../core/environment.ts";
import { blobFolder } from "./blobFolder.ts";
import type { BlobStore } from "./blobStore.ts";
import { valTownBlobs } from "./valTownBlobs.ts";

/** Val Town's account blob store there, and a folder on a laptop. */
export function accountBlobs(): BlobStore {
  const token = valTownToken();
  return token === undefined ? blobFolder(`${localAccountFolder()}/blobs`) : valTownBlobs(valTownApiUrl(), token);
}
