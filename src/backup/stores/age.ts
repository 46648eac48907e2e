// Encrypts and decrypts in age's format, a piece at a time.
import { Decrypter, Encrypter, identityToRecipient } from "npm:age-encryption@0.3.1";
import { decodeUtf8 } from "../../core/bytes.ts";
import { invalid, SqliteUniverseError } from "../../core/errors.ts";

const MAGIC = "age-encryption.org/v1\n";

export async function encrypt(pieces: Iterable<Uint8Array>, identity: string): Promise<Uint8Array[]> {
  const encrypter = new Encrypter();
  encrypter.addRecipient(await recipientOf(identity));
  const iterator = pieces[Symbol.iterator]();
  const plain = new ReadableStream<Uint8Array>({
    pull(controller): void {
      const { done, value } = iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  const encrypted: Uint8Array[] = [];
  // The library uses its buffer again.
  for await (const piece of await encrypter.encrypt(plain)) encrypted.push(piece.slice());
  return encrypted;
}

export async function decrypt(
  name: string,
  body: ReadableStream<Uint8Array>,
  identity: string,
): Promise<ReadableStream<Uint8Array>> {
  await recipientOf(identity);
  const decrypter = new Decrypter();
  decrypter.addIdentity(identity);
  const source = body.getReader();
  let start = "";
  /** A download that fails says nothing about the blob. */
  let downloadFailure: unknown;
  const watched = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const { done, value } = await source.read().catch((error) => Promise.reject(downloadFailure = error));
      if (done) return controller.close();
      if (start.length < MAGIC.length) start += decodeUtf8(value.subarray(0, MAGIC.length));
      controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
  const stop = (): Promise<void> => source.cancel().catch(() => {});
  const fail = async (cause: unknown): Promise<never> => {
    await stop();
    throw downloadFailure ?? failureOf(cause, name, start);
  };
  const plain = (await decrypter.decrypt(watched).catch(fail)).getReader();
  return new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const { done, value } = await plain.read().catch(fail);
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => Promise.all([plain.cancel().catch(() => {}), stop()]).then(() => {}),
  }, { highWaterMark: 0 });
}

function failureOf(cause: unknown, name: string, start: string): SqliteUniverseError {
  if (!start.startsWith(MAGIC)) {
    return new SqliteUniverseError("BAD_FILE", "it is not encrypted with age. Open it without encryptedBlob.");
  }
  return /no identity matched/.test(String(cause))
    ? new SqliteUniverseError(
      "UNAUTHORIZED",
      `"${name}" was encrypted with another key. Use that key or another prefix, or delete that blob.`,
    )
    : new SqliteUniverseError("BAD_FILE", "it is cut short or corrupt: it cannot be decrypted.", { cause });
}

/** The library's error would repeat the key. */
function recipientOf(identity: string): Promise<string> {
  return identityToRecipient(identity).catch(() =>
    Promise.reject(invalid("the key is mistyped: it fails its checksum."))
  );
}
