// The codecs besides Snappy, which most files do not need: gzip, zstd, Brotli and LZ4.
export { compressors } from "npm:hyparquet-compressors@1.1.2";
