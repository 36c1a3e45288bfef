// Estimates on excluded columns, against SQLite's counts.
import { beforeAll, describe, expect, test } from "vitest";
import { analyze, estimate, explain } from "../../src/index.ts";
import { databaseWith, rowsOf } from "../support/files.ts";
import { clinic, PATIENTS, script, SECRETS, VISITS } from "./clinic.ts";

const { patients, visits } = clinic(1);
const codes = [...new Set(visits.map(({ code }) => `'${code}'`))];

let file, catalog, sketchless;
beforeAll(async () => {
  file = databaseWith(`${script(1)} ALTER TABLE visits ADD paid boolean DEFAULT 1;`);
  const options = { excludeColumns: [...SECRETS, "paid"], budget: 600 };
  catalog = await analyze(file, { ...options, synopses: ["auto", "sec+", "sample", "equi-depth"] });
  sketchless = { ...catalog, tables: catalog.tables.map((table) => ({ ...table, sketch: undefined })) };
});

describe.each(["auto", "auto without sketches", "postgres", "sec+", "sample", "equi-depth"])("%s", (name) => {
  const [estimator, without] = name.split(" ");
  const rowsIn = (from, options) =>
    estimate(without ? sketchless : catalog, `SELECT 1 FROM ${from}`, { estimator, ...options });
  const point = (from) => rowsIn(from, { distribution: "point" }).mean;
  const actual = (from) => rowsOf(file, `SELECT count(*) FROM ${from}`)[0][0];

  test("what the counts settle is right", () => {
    for (const from of [
      `patients WHERE ssn = ${patients[7].ssn}`,
      `patients WHERE email IN ('${patients[1].email}', '${patients[2].email}')`,
      `patients WHERE ssn <> ${patients[7].ssn}`,
      "patients WHERE ssn NOT IN (770001001, 770001002, 770001003)",
      "patients WHERE email IS NULL",
      "patients WHERE email IS NOT NULL",
      "patients p JOIN visits v ON v.patient = p.ssn",
      "visits v LEFT JOIN patients p ON v.patient = p.ssn",
    ])
      expect(point(from), from).toBeCloseTo(actual(from), 0);
    expect(rowsIn("patients WHERE ssn = 5").p95).toBe(1);
  });

  test("an equality passes an average value's rows, and a range a third of those that are not NULL", () => {
    for (const value of [codes[0], "'absent'", "$1"])
      expect(point(`visits WHERE code = ${value}`)).toBeCloseTo(VISITS / codes.length, 0);
    expect(point("patients WHERE email > 'a'")).toBeCloseTo((0.8 * PATIENTS) / 3, 0);
    const between = 0.8 * PATIENTS * (estimator === "postgres" ? 0.005 : 1 / 9);
    expect(point("patients WHERE email BETWEEN 'a' AND 'b'")).toBeCloseTo(between, 0);
  });

  test("intervals are wide where a value or a range may hold any share", () => {
    for (const from of [
      `visits WHERE code = ${codes[0]}`,
      "visits WHERE code = $1",
      "patients WHERE salary > 880001150",
      "patients WHERE born BETWEEN '1973-01-01' AND '1973-02-01' AND age > 25",
      "patients p JOIN visits v ON v.patient_id = p.id WHERE salary < 880001150",
    ]) {
      const { p05, p95 } = rowsIn(from);
      expect(p95 / Math.max(1, p05), from).toBeGreaterThan(5);
    }
  });

  test("a filter on another column carries through a join on them", () => {
    const from = "patients p JOIN visits v ON v.patient = p.ssn WHERE age < 50";
    expect(point(from) / VISITS).toBeCloseTo(actual("patients WHERE age < 50") / PATIENTS, 1);
  });

  test("no filter is taken to match nothing, or leaves a plan without a cost", () => {
    for (const from of [
      `visits WHERE code NOT IN (${codes})`,
      "visits WHERE code < 'a' OR code > 'zz'",
      "visits WHERE code LIKE 'x%' OR code LIKE '%y'",
      "visits WHERE code NOT LIKE 'zq%'",
      "visits WHERE NOT paid",
      "visits WHERE paid IS NOT TRUE",
      "visits WHERE paid <> $1",
      "visits WHERE lower(code) = 'a' AND fee > 5",
      "visits WHERE patient > fee",
      "visits WHERE patient BETWEEN 1 AND 2",
      "visits WHERE patient IN (SELECT ssn FROM patients)",
      "(SELECT * FROM visits LIMIT 800) v WHERE code > 'zz' AND NOT paid",
      "(SELECT code FROM visits UNION ALL SELECT code FROM visits OFFSET 1) v WHERE code > 'zz'",
      "patients WHERE coalesce(email, '') = ''",
      "patients a, patients b WHERE a.salary < b.salary",
      "patients a, patients b WHERE point(a.lat, a.lng) <-> point(b.lat, b.lng) < 5",
    ]) {
      expect(point(from), from).toBeGreaterThan(1);
      const { Plan } = explain(catalog, `SELECT 1 FROM ${from}`, { estimator });
      expect(Plan["Total Cost"], from).toBeGreaterThan(0);
    }
    expect(rowsIn("patients WHERE point(lat, lng) <-> point(1, 2) < 5").mean).toBeGreaterThan(0);
  });
});
