/** SQLite allows 500. */
const MOST_TERMS = 400;

/** SELECTs under one set operator, nested to the left where there are many. `enclose` makes a compound one term. */
export function compound(
  terms: readonly string[],
  keyword: string,
  enclose: (select: string) => string,
): string {
  let sql = terms.slice(0, MOST_TERMS).join(keyword);
  for (let next = MOST_TERMS; next < terms.length; next += MOST_TERMS)
    sql = [enclose(sql), ...terms.slice(next, next + MOST_TERMS)].join(keyword);
  return sql;
}
