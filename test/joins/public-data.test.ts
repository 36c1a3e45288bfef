import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeTable } from "../../src/catalog/build.ts";
import { findJoins } from "../../src/catalog/joins/find-joins.ts";
import { sqliteFileOf } from "../../src/engines/source.ts";
import { openReadOnly } from "../../src/engines/sqlite/connection.ts";
import { readDeclarations } from "../../src/engines/sqlite/declarations.ts";
import { sampleTable } from "../../src/engines/sqlite/sample.ts";
import { readTableSchema, tableNames } from "../../src/engines/sqlite/schema.ts";
import { folderWith } from "../support/files.ts";
import { dataRoot } from "../support/workloads.js";
import { written } from "./planted.ts";

const references = (parent: string, children: string) =>
  children.split(" ").map((child) => `${child} ${parent}`);
const each = (columns: string, tables: string) => tables.replaceAll(/\w+/g, `$&(${columns})`);

const STATS = [
  ...references("users(id)", "badges(userid) posts(owneruserid) posts(lasteditoruserid)"),
  ...references("posts(id)", "postlinks(postid) postlinks(relatedpostid) tags(excerptpostid)"),
];

const KEYS = {
  stats: STATS,
  // votes.UserId is NULL throughout.
  bicycles: [
    ...STATS,
    ...references("users(id)", each("userid", "comments posthistory")),
    ...references("posts(id)", each("postid", "comments posthistory votes")),
  ],
  baseball: [
    ...references(
      "people(playerid)",
      each(
        "playerid",
        "allstarfull awardsplayers batting collegeplaying fielding halloffame pitching salaries",
      ),
    ),
    ...references(
      "teams(yearid,teamid)",
      each("yearid,teamid", "allstarfull batting fielding pitching salaries"),
    ),
    ...references("teamsfranchises(franchid)", "teams(franchid) teamsfranchises(naassoc)"),
    "collegeplaying(schoolid) schools(schoolid)",
  ],
  flights: [
    ...references("airports(faa)", "flights(origin) flights(dest) weather(origin)"),
    "flights(carrier) airlines(carrier)",
    "flights(tailnum) planes(tailnum)",
    "flights(origin,month,day,hour) weather(origin,month,day,hour)",
  ],
  abalone: [],
  census: [],
  zipcodes: [],
};

async function joinsIn(source: string): Promise<string[]> {
  const connection = openReadOnly(await sqliteFileOf(source, {}));
  const declarations = readDeclarations(connection);
  const schemas = tableNames(connection, declarations, {}).map((name) =>
    readTableSchema(connection, name, declarations, {}),
  );
  const samples = schemas.map((schema) => sampleTable(connection, schema, 1_000_000, 1));
  connection.close();
  const tables = schemas.map((schema, i) => describeTable(schema, samples[i], 10));
  return written(tables, findJoins(tables, samples, [])).map((edge) => edge.toLowerCase());
}

test.for(Object.entries(KEYS))(
  "all the keys of %s are found, and no others, with its schema.sql and without",
  { timeout: 0 },
  async ([name, keys], { skip }) => {
    skip(!dataRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
    const [source, bare] = [join(dataRoot, "data", name), folderWith()];
    for (const file of readdirSync(source))
      if (file.endsWith(".csv")) copyFileSync(join(source, file), join(bare, file));
    for (const folder of [source, bare]) expect((await joinsIn(folder)).toSorted()).toEqual(keys.toSorted());
  },
);
