export const echo = (value) => value;
export const show = (value) => JSON.stringify(value);
export const parse = (text) => JSON.parse(text);
export const later = (...none) => new Promise((resolve) => setTimeout(resolve, 10, 42 + none.length));
export const reversed = (bytes) => bytes.toReversed();
export const rejects = () => Promise.reject('no');

export function throws() {
  throw new RangeError('on purpose');
}
