// The stored format. docs/catalog.md describes it field by field.
import { freeze } from "immer";
import * as v from "valibot";
import { messageOf, PlanlabError } from "../errors.ts";
import { sum } from "../math/numbers.ts";
import { fnv1a } from "../math/random.ts";
import { MAPPINGS } from "../synopses/synopsis.ts";
import { CalibrationFormat } from "./calibration.ts";
import { type Catalog, CATALOG_VERSION, type Column, columnIndex, type Table } from "./catalog.ts";
import { excludesAny } from "./excluded.ts";
import { parseValue } from "./parse-value.ts";
import { compareValues, isNumber, isTemporal, SQL_TYPES } from "./values.ts";

const between = (least: number, most: number) => v.pipe(v.number(), v.minValue(least), v.maxValue(most));
const size = between(0, Number.MAX_SAFE_INTEGER);
const share = between(0, 1);
const names = v.pipe(v.array(v.string()), v.nonEmpty());
const storedValue = v.union([v.pipe(v.number(), v.finite()), v.string()]);
const values = v.array(storedValue);
const flag = v.optional(v.literal(true));
const schema = v.optional(v.string());
const pair = v.strictTuple([v.string(), v.string()]);
/** Any name, since a plugin may have built it. */
const method = v.pipe(v.string(), v.regex(/^[a-z][a-z0-9+_-]*$/, "not the name of a method"));

const ColumnFormat = v.strictObject({
  name: v.string(),
  type: v.picklist(SQL_TYPES),
  notNull: v.boolean(),
  zoned: flag,
  irregular: flag,
  declared: v.optional(v.string()),
  collated: flag,
  unanalyzed: flag,
  excluded: flag,
  nullShare: share,
  distinct: size,
  width: size,
  correlation: between(-1, 1),
  commonValues: values,
  commonShares: v.array(share),
  histogram: values,
  extremes: v.optional(v.strictTuple([storedValue, storedValue])),
});

const IndexFormat = v.strictObject({
  name: v.string(),
  columns: names,
  descending: v.array(v.boolean()),
  movesNulls: v.optional(v.array(v.boolean())),
  constraint: v.optional(v.boolean()),
  unique: v.boolean(),
  primary: v.boolean(),
  engineName: v.optional(v.nullable(v.string())),
  included: v.optional(names),
  predicate: v.optional(v.string()),
  enginePartial: flag,
  pages: size,
  height: size,
  rows: v.optional(size),
});

const RTreeFormat = v.strictObject({
  name: v.string(),
  columns: pair,
  engineName: v.optional(v.string()),
  rows: size,
  leaves: between(1, Number.MAX_SAFE_INTEGER),
  fanout: between(1, Number.MAX_SAFE_INTEGER),
  height: size,
  pages: size,
});

const AnchorsFormat = v.strictObject({ columns: pair, share, data: v.string(), checksum: size });

const SynopsisFormat = v.strictObject({
  method,
  mapping: v.picklist(MAPPINGS),
  medianGap: flag,
  columns: names,
  data: v.string(),
  checksum: size,
});

const SketchFormat = v.strictObject({
  rows: between(1, 2 ** 24),
  levels: size,
  keys: v.array(v.strictObject({ columns: names, domain: size })),
  data: v.string(),
  checksum: size,
});

const CatalogFormat = v.strictObject({
  format: v.literal("planlab-catalog"),
  version: v.literal(CATALOG_VERSION),
  seed: size,
  methods: v.array(method),
  plugins: v.optional(v.record(method, v.string())),
  settings: v.optional(v.record(v.string(), v.string())),
  searchPath: v.optional(v.array(v.string())),
  auto: flag,
  exclusions: v.optional(v.array(v.strictObject({ name: v.string(), columns: names }))),
  migrations: v.optional(v.array(v.strictObject({ name: v.string(), digest: v.string() }))),
  tables: v.array(
    v.strictObject({
      name: v.string(),
      schema,
      engineName: v.optional(v.string()),
      rows: size,
      countedRows: v.optional(size),
      pages: size,
      visibleShare: v.optional(share),
      columns: v.array(ColumnFormat),
      indexes: v.array(IndexFormat),
      rtrees: v.optional(v.array(RTreeFormat)),
      unmodelledIndexes: v.optional(v.array(v.strictObject({ name: v.string(), columns: names }))),
      checks: v.optional(names),
      foreignKeys: v.array(v.strictObject({ name: v.optional(v.string()), columns: names, table: v.string(), schema, references: names })),
      synopses: v.array(SynopsisFormat),
      anchors: v.optional(v.array(AnchorsFormat)),
      sketch: v.optional(SketchFormat),
    }),
  ),
  views: v.optional(
    v.array(v.strictObject({ name: v.string(), schema, columns: v.optional(names), sql: v.string() })),
  ),
  calibrations: v.optional(v.array(CalibrationFormat)),
});

const Header = v.looseObject({ format: v.literal("planlab-catalog"), version: v.number() });

/** Each version only added fields, which mean what the version before meant when they are left out. */
const migrate = (stored: { version: number }): object =>
  [1, 2, 3, 4].includes(stored.version) ? { ...stored, version: CATALOG_VERSION } : stored;

/** Reads and checks a stored catalog. `source` names it in messages. */
export function parseCatalog(text: string, source: string): Catalog {
  const damaged = (reason: string) =>
    new PlanlabError(
      `${source} is not a usable catalog: ${reason}`,
      "Restore the file, or remove it and run `planlab analyze`.",
    );
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw damaged(`it is not valid JSON (${messageOf(error).replaceAll(/\p{C}/gu, "?")})`);
  }
  if (!v.is(Header, json)) throw new PlanlabError(`${source} is not a planlab catalog`);
  if (json.version > CATALOG_VERSION) {
    throw new PlanlabError(
      `${source} has format version ${json.version}, and this planlab reads up to ${CATALOG_VERSION}`,
      "Upgrade planlab.",
    );
  }
  const result = v.safeParse(CatalogFormat, migrate(json), { abortEarly: true });
  if (!result.success) throw damaged(`${v.getDotPath(result.issues[0])}: ${result.issues[0].message}`);
  for (const table of result.output.tables) {
    const fault = tableFault(table);
    if (fault) throw damaged(`in table "${table.name}", ${fault}`);
  }
  return freeze(result.output, true);
}

function tableFault(table: Table): string | undefined {
  const { rtrees = [], anchors = [] } = table;
  const points = [...rtrees, ...anchors];
  const named = [...table.indexes, ...points, ...table.synopses, ...table.foreignKeys, ...(table.sketch?.keys ?? [])].flatMap(({ columns }) => columns);
  named.push(...table.indexes.flatMap(({ included = [] }) => included));
  const missing = named.find((name) => columnIndex(table, name) < 0);
  if (missing !== undefined) return `there is no column "${missing}"`;
  const holders = [...table.synopses, ...anchors, ...(table.sketch?.keys ?? [])];
  if (holders.some(({ columns }) => excludesAny(table, columns))) return "a synopsis holds an excluded column";
  const coordinate = points.flatMap(({ columns }) => columns).find((name) => !isNumber(table.columns[columnIndex(table, name)].type));
  if (coordinate !== undefined) return `the coordinate "${coordinate}" is not a number`;
  const index = table.indexes.find(({ columns, descending }) => columns.length !== descending.length);
  if (index) return `index "${index.name}" needs one "descending" for each column`;
  const synopsis = table.synopses.find(({ data, checksum }) => fnv1a(data) !== checksum);
  if (synopsis) return `the ${synopsis.method} synopsis does not match its checksum`;
  if (anchors.some(({ data, checksum }) => fnv1a(data) !== checksum)) return "the anchors do not match their checksum";
  if (table.sketch && fnv1a(table.sketch.data) !== table.sketch.checksum) return "the sketch does not match its checksum";
  const column = table.columns.find(columnFault);
  return column && `column "${column.name}" has ${columnFault(column)}`;
}

function columnFault(column: Column): string | undefined {
  const { type, nullShare, commonValues, commonShares, histogram, extremes = [] } = column;
  if (column.excluded && commonValues.length + histogram.length + extremes.length > 0) return "values, although it is excluded";
  if (commonValues.length !== commonShares.length) return "more or fewer shares than common values";
  if (nullShare + sum(commonShares) > 1.001) return "shares that sum to more than 1";
  const fits = (value: string | number) =>
    isTemporal(type) ? parseValue(`${value}`, type) === value : typeof value === (type === "text" ? "string" : "number");
  if (![...commonValues, ...histogram, ...extremes].every(fits)) return `a value that is not a ${type}`;
  const isSorted = histogram.every((bound, i) => i === 0 || compareValues(histogram[i - 1], bound) <= 0);
  return isSorted ? undefined : "a histogram that is out of order";
}

/** JSON with a line for each column, index and synopsis, so that a diff shows what changed. */
export function serializeCatalog(catalog: Catalog): string {
  const write = (value: unknown, depth: number): string => {
    const isFlatList = Array.isArray(value) && typeof value[0] !== "object";
    if (depth === 4 || typeof value !== "object" || value === null || isFlatList) return JSON.stringify(value);
    const [open, close] = Array.isArray(value) ? "[]" : "{}";
    const lines = Object.entries(value).map(
      ([key, item]) => `${"  ".repeat(depth + 1)}${open === "{" ? `"${key}": ` : ""}${write(item, depth + 1)}`,
    );
    return `${open}\n${lines.join(",\n")}\n${"  ".repeat(depth)}${close}`;
  };
  // Parsing puts the keys in the format's order, and keeps a catalog that could not be read from being saved.
  return `${write(parseCatalog(JSON.stringify(catalog), "the new catalog"), 0)}\n`;
}
