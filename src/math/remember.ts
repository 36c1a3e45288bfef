/** The value that a Map or WeakMap has for a key, computed and stored on first use. */
export function remember<Key, T>(
  cache: { get(key: Key): T | undefined; set(key: Key, value: T): unknown },
  key: Key,
  compute: () => T,
): T {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = compute()));
  return value;
}
