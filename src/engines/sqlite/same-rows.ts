type Row = readonly unknown[];

/** A sum of floating-point numbers depends a little on their order, and so on the plan. */
const TOLERANCE = 1e-9;

const isClose = (a: unknown, b: unknown): boolean =>
  typeof a === "number" && typeof b === "number"
    ? a === b ||
      (!(Number.isSafeInteger(a) && Number.isSafeInteger(b)) &&
        Math.abs(a - b) <= TOLERANCE * Math.min(Math.abs(a), Math.abs(b)))
    : JSON.stringify(a) === JSON.stringify(b);

function compareRows(a: Row, b: Row): number {
  const at = a.findIndex((value, i) => !isClose(value, b[i]));
  if (at < 0) return a.length - b.length;
  const [x, y] = [a[at], b[at]];
  if (typeof x === "number" && typeof y === "number") return x - y;
  return `${typeof x} ${JSON.stringify(x)}` < `${typeof y} ${JSON.stringify(y)}` ? -1 : 1;
}

/** Whether two results have the same rows, each as often, in any order. */
export function areSameRows(a: readonly Row[], b: readonly Row[]): boolean {
  if (a.length !== b.length) return false;
  const others = b.toSorted(compareRows);
  return a.toSorted(compareRows).every((row, i) => compareRows(row, others[i]) === 0);
}
