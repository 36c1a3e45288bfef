// No value of an excluded column is in a catalog. The oracle is non-interference: other values give the same bytes.
import { beforeAll, expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { openSketch } from "../../src/catalog/sketch/sketch.ts";
import { addSynopses, analyzeInFull } from "../../src/engines/analyze.ts";
import { addEstimator, analyze, applyRowChanges, openDatabase } from "../../src/index.ts";
import { methodNames } from "../../src/synopses/registry.ts";
import { databaseWith, folderWith } from "../support/files.ts";
import { clinic, csvFiles, EXCLUDED, excludedIn, MARKER, SCHEMA, script, SECRETS } from "./clinic.ts";

addEstimator({
  name: "verbatim",
  mapping: "raw",
  build: (points, { budget }) => Float32Array.from(points.flat().slice(0, budget >> 2)),
  open: () => ({ selectivity: () => 0.5 }),
});

const leavesOf = (value) =>
  typeof value === "object" && value ? Object.values(value).flatMap(leavesOf) : [value];

/** In the JSON, and in what the sketches decode to. */
function markersIn(catalog) {
  const decoded = catalog.tables.map((table) => {
    const sketch = openSketch(table);
    return [
      table.columns.map((_, j) => sketch?.marks(j)?.values),
      table.sketch?.keys.map((_, key) => sketch.key(key).integers),
    ];
  });
  return leavesOf([catalog, decoded]).filter((leaf) => MARKER.test(`${leaf}`));
}

const OPTIONS = { excludeColumns: SECRETS, budget: 600 };
const both = (build) => Promise.all([0, 1].map(build));
const expectSame = ([a, b]) => expect(serializeCatalog(b)).toBe(serializeCatalog(a));

let files, catalogs;
beforeAll(async () => {
  files = [1, 2].map((variant) => databaseWith(script(variant)));
  catalogs = await both((i) => analyze(files[i], { ...OPTIONS, synopses: ["auto", ...methodNames()] }));
});

test("other values give the same catalog, with every method and a plugin", () => {
  expectSame(catalogs);
  const [catalog] = catalogs;
  expect(excludedIn(catalog)).toEqual(EXCLUDED);
  expect(markersIn(catalog)).toEqual([]);
  // The other columns are described as usual.
  const [patients] = catalog.tables;
  expect(new Set(patients.synopses.map(({ method }) => method))).toEqual(new Set(methodNames()));
  expect(patients.sketch.keys).toEqual([{ columns: ["id"], domain: 0 }]);
});

test("without the option, the search finds the values, in a sketch too", async () => {
  const catalog = await analyze(files[0]);
  const bare = catalog.tables.map((table) => ({
    ...table,
    columns: table.columns.map((column) => ({ ...column, commonValues: [], histogram: [] })),
  }));
  expect(markersIn({ tables: bare }).length).toBeGreaterThan(500);
  expect(catalog.tables[0].anchors).toHaveLength(1);
  expect(serializeCatalog(catalog)).not.toMatch(/exclu/);
});

test.each([
  ["a sample, on raw values", { synopses: ["auto", "sample", "dct"], mapping: "raw", sampleRows: 100 }],
  ["a size that shrinks the statistics", { catalogSize: 7000, budget: undefined }],
  [
    "a workload that joins and measures them",
    {
      workload: `SELECT 1 FROM patients p JOIN visits v ON v.code = p.email AND v.fee = p.age;
        SELECT 1 FROM patients WHERE point(salary, age) <-> point(1, 2) < 3`,
    },
  ],
])("and so they do with %s", async (_, options) => {
  const built = await both((i) => analyze(files[i], { ...OPTIONS, ...options }));
  expectSame(built);
  expect(markersIn(built[0])).toEqual([]);
});

test("and from CSV files, with an R-tree on one of the columns", async () => {
  const schema = `${SCHEMA} CREATE INDEX patients_at ON patients USING gist (point(lat, lng));`;
  const built = await both((i) => analyze(folderWith({ "schema.sql": schema, ...csvFiles(i + 1) }), OPTIONS));
  expectSame(built);
  expect(excludedIn(built[0])).toEqual(EXCLUDED);
  expect(built[0].tables[0].rtrees).toMatchObject([{ rows: 300 }]);
  expect(built[0].tables[0].anchors).toBeUndefined();
});

test("whole tables can be excluded", async () => {
  const { catalog, edges } = await analyzeInFull(files[0], { excludeColumns: ["*"] });
  expect(edges).toEqual([]);
  expect(serializeCatalog(catalog)).not.toContain("city 5");
  expect(catalog.tables.flatMap(({ synopses }) => synopses)).toEqual([]);
});

test("synopses that are added later, and changes of rows, leave them out", async () => {
  const plain = await analyze(files[0], { ...OPTIONS, synopses: ["postgres"] });
  expectSame(await both((i) => addSynopses(files[i], plain, "verbatim", {})));
  const changed = await both((i) =>
    applyRowChanges(catalogs[i], "patients", { inserted: clinic(i + 1).patients.slice(0, 50) }),
  );
  expectSame(changed);
  expect(changed[0].tables[0].synopses).not.toEqual(catalogs[0].tables[0].synopses);
});

test("nothing is learnt from a statement whose counts rest on them", async () => {
  const catalog = await analyze(files[0], { ...OPTIONS, synopses: ["stholes"] });
  const { email, ssn } = clinic(1).patients[1];
  const database = await openDatabase(files[0]);
  try {
    for (const condition of [
      `email = '${email}' AND age > 30 AND lng < 50`,
      `id = ssn AND ssn = ${ssn}`,
      `id IN (SELECT patient_id FROM visits WHERE patient = ${ssn})`,
      `EXISTS (SELECT 1 FROM (SELECT DISTINCT patient FROM visits LIMIT 500) v WHERE patient = ${ssn})`,
    ])
      expect(await database.learn(catalog, `SELECT * FROM patients WHERE ${condition}`)).toEqual(catalog);
    const learnt = await database.learn(catalog, "SELECT * FROM patients WHERE age > 30 AND lng < 50");
    expect(learnt.calibrations[0].observations).toHaveLength(1);
    expect(learnt.exclusions).toEqual(catalog.exclusions);
  } finally {
    database.close();
  }
});

test.each([
  ["a value", (table) => (table.columns[1].histogram = ["a"]), "values, although it is excluded"],
  ["an extreme", (table) => (table.columns[2].extremes = [1, 2]), "values, although it is excluded"],
  ["a synopsis", (table) => (table.synopses[0].columns[0] = "ssn"), "a synopsis holds an excluded column"],
  [
    "a sketch's key",
    (table) => (table.sketch.keys[0].columns = ["ssn"]),
    "a synopsis holds an excluded column",
  ],
])("a catalog with %s of an excluded column can be neither written nor read", (_, change, message) => {
  const json = structuredClone(catalogs[0]);
  change(json.tables[0]);
  expect(() => serializeCatalog(json)).toThrow(message);
  expect(() => parseCatalog(JSON.stringify(json), "it")).toThrow(message);
});
