// Stands in for the global in a release build's script. A call of the browser's decoder takes longer than this loop
// does for the words of a view.
export class TextDecoder extends globalThis.TextDecoder {
  /** @type {(bytes?: Uint8Array) => string} */
  decode(bytes) {
    let bits = bytes?.length < 64 ? 0 : 128;
    for (let index = 0; bits < 128 && index < bytes.length; index++) bits |= bytes[index];
    return bits < 128 ? String.fromCharCode.apply(null, bytes) : super.decode(bytes);
  }
}
