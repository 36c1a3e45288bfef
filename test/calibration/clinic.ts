// Correlated, skewed tables with single and composite keys, and queries on them that are unlike the probes.
import Sqlite from "better-sqlite3";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { databaseWith } from "../support/files.ts";

export function clinic() {
  const file = databaseWith(`
    CREATE TABLE patients (id integer PRIMARY KEY, age integer, weight real, town text, insured boolean);
    CREATE TABLE shifts (ward integer, day integer, staff integer, PRIMARY KEY (ward, day));
    CREATE TABLE visits (id integer PRIMARY KEY, patient integer REFERENCES patients, ward integer, day integer,
      minutes integer, fee real, FOREIGN KEY (ward, day) REFERENCES shifts);
    CREATE TABLE tests (patient integer REFERENCES patients, kind text, result real);
    CREATE INDEX visits_patient ON visits (patient);`);
  const r = new Random(3);
  const connection = new Sqlite(file);
  const fill = (table, count, row) => {
    const rows = range(count).map(row);
    const insert = connection.prepare(`INSERT INTO ${table} VALUES (${rows[0].map(() => "?")})`);
    connection.transaction(() => rows.forEach((values) => insert.run(values)))();
    return rows;
  };
  const patients = fill("patients", 1000, (i) => {
    const age = Math.max(0, Math.round(85 - i / 14 + 9 * r.normal()));
    const weight = r.next() < 0.1 ? null : Math.round(400 + 5 * age + 80 * r.normal()) / 10;
    return [i, age, weight, `town ${Math.floor((age / 8) * r.next())}`, Number(r.next() < age / 90)];
  });
  fill("shifts", 300, (i) => [i % 6, Math.floor(i / 6), 1 + (i % 6) + r.below(4)]);
  const patient = () => (r.next() < 0.03 ? null : Math.floor(1000 * r.next() ** 2));
  fill("visits", 4000, (i) => {
    const who = patient();
    const minutes = Math.round(((patients[who]?.[1] ?? 30) / 3 + 5) * Math.exp(0.4 * r.normal()));
    const fee = Math.round(minutes * (200 + 100 * r.next())) / 100;
    return [i, who, Math.min(5, Math.floor(minutes / 10)), r.below(50), minutes, fee];
  });
  fill("tests", 2000, () => {
    const kind = r.below(5);
    return [patient(), "abcde"[kind], Math.round(100 * (kind + r.normal())) / 10];
  });
  connection.close();
  return file;
}

const COLUMNS = {
  p: { age: [0, 100], weight: [30, 100] },
  v: { day: [0, 50], minutes: [0, 60], fee: [0, 150], ward: [0, 6] },
  t: { result: [-20, 60] },
  s: { staff: [1, 9] },
};
const FROM = {
  scans: { p: "patients p", v: "visits v" },
  joins: {
    pv: "patients p JOIN visits v ON v.patient = p.id",
    vt: "visits v JOIN tests t ON t.patient = v.patient",
    pvt: "patients p JOIN visits v ON v.patient = p.id JOIN tests t ON t.patient = p.id",
    pvs: "patients p JOIN visits v ON v.patient = p.id JOIN shifts s ON (s.ward = v.ward AND s.day = v.day)",
  },
};

/** Strict bounds, drawn with no look at the data. */
export function clinicQueries(kind, count, seed = 1) {
  const r = new Random(seed, kind);
  return range(count).map(() => {
    const [aliases, from] = r.pick(Object.entries(FROM[kind]));
    const conditions = [...aliases].flatMap((alias) =>
      Object.entries(COLUMNS[alias]).flatMap(([name, [least, most]]) => {
        const [low, high] = range(2).map(() => Math.round(least + (most - least) * r.next()));
        const ends = [
          `${alias}.${name} > ${Math.min(low, high) - 2}`,
          `${alias}.${name} < ${Math.max(low, high) + 2}`,
        ];
        return r.next() < (kind === "scans" ? 0.8 : 0.4) ? r.pick([ends, [ends[0]], [ends[1]]]) : [];
      }),
    );
    return `SELECT count(*) FROM ${from} WHERE ${conditions.join(" AND ") || "true"}`;
  });
}
