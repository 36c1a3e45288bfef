// One database in several variants, which differ only in the values of the columns that are to be excluded.
import { Random } from "../../src/math/random.ts";

export const SECRETS = [
  "patients.email,ssn",
  "public.patients.born",
  "salary",
  "Patients.LAT",
  "visits.code",
];

export const EXCLUDED = [
  "patients.email",
  "patients.ssn",
  "patients.born",
  "patients.salary",
  "patients.lat",
  "visits.patient",
  "visits.code",
];

export const SCHEMA = `
  CREATE TABLE patients (id integer PRIMARY KEY, email text UNIQUE, ssn integer UNIQUE, born date, salary integer,
    lat double precision, lng double precision, age integer, city text);
  CREATE TABLE visits (id integer PRIMARY KEY, patient integer REFERENCES patients (ssn),
    patient_id integer REFERENCES patients (id), code text, fee integer);
  CREATE INDEX visits_code ON visits (code, fee);
  CREATE INDEX patients_salary ON patients (salary);`;

export const [PATIENTS, VISITS] = [300, 900];

/** The rows of each table. A variant has values of its own, of the same widths, in an order of its own. */
export function clinic(variant) {
  const random = new Random(1, "clinic");
  const order = new Random(variant, "values").permutation(PATIENTS);
  const secret = (i) => 1000 * variant + order[i];
  const skewed = (count) => Math.floor(count * random.next() ** 3);
  const ssn = (i) => 770_000_000 + secret(i);
  const patients = Array.from({ length: PATIENTS }, (_, i) => {
    const age = 20 + random.below(60);
    return {
      id: i + 1,
      email: i % 5 === 0 ? null : `zq${secret(i)}@example.org`,
      ssn: ssn(i),
      born: new Date(86_400_000 * secret(age)).toISOString().slice(0, 10),
      salary: 880_000_000 + secret(skewed(30)),
      lat: 990_000 + secret(random.below(100)) + 0.5,
      lng: random.below(100) + 0.25,
      age,
      city: `city ${Math.floor(age / 10) + random.below(2)}`,
    };
  });
  const visits = Array.from({ length: VISITS }, (_, i) => {
    const [patient, code] = [skewed(PATIENTS), skewed(10)];
    const fee = 10 * code + random.below(20);
    return { id: i + 1, patient: ssn(patient), patient_id: patient + 1, code: `zq${secret(code)}`, fee };
  });
  return { patients, visits };
}

/** Matches any excluded value of any variant, and nothing else in the data. */
export const MARKER = /zq\d|^(?:77|88)000\d{4}$|^99\d{4}\.5$|^19\d\d-/;

const literal = (value) => (typeof value === "string" ? `'${value}'` : `${value}`);

export const script = (variant) =>
  SCHEMA +
  Object.entries(clinic(variant))
    .map(
      ([name, rows]) =>
        `INSERT INTO ${name} VALUES ${rows.map((row) => `(${Object.values(row).map(literal)})`)};`,
    )
    .join("");

export const csvFiles = (variant) =>
  Object.fromEntries(
    Object.entries(clinic(variant)).map(([name, rows]) => [
      `${name}.csv`,
      [Object.keys(rows[0]), ...rows.map(Object.values)].map((fields) => `${fields.join()}\n`).join(""),
    ]),
  );

export const excludedIn = ({ tables }) =>
  tables.flatMap((table) =>
    table.columns.filter(({ excluded }) => excluded).map(({ name }) => `${table.name}.${name}`),
  );
