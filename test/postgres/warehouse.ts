import { readFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { hasServer, NO_SERVER, startServer } from "../support/server.js";

export const WAREHOUSE = readFileSync("test/fixtures/warehouse.sql", "utf8");

export const ROWS = `
  INSERT INTO people (token, "Full Name", initials, height, balance, mood, profile, seen, active)
    SELECT md5(i::text)::uuid, 'Person ' || i % 700, chr(65 + i % 26), 1.5 + i % 50 / 100.0, i % 1000,
      (ARRAY['sad', 'ok', 'happy'])[1 + i % 3]::mood, '{"v": 1}', timestamptz '2024-01-01 00:00+05' + i * interval '1 hour',
      i % 5 = 0
    FROM generate_series(1, 3000) i;
  INSERT INTO sales.orders (person_id, status, low, high)
    SELECT 1 + i % 3000, CASE WHEN i <= 400 THEN 'open' ELSE 'done' END, i * 37 % 200, i * 37 % 200 + i % 5
    FROM generate_series(1, 20000) i;
  INSERT INTO events SELECT i, date '2023-01-01' + i % 700, i % 7 FROM generate_series(1, 5000) i;
  INSERT INTO orders VALUES (1, 'a'), (2, 'b');
  VACUUM ANALYZE;`;

/** A server with the database `shop`, for the tests of one file. They are skipped if there is no PostgreSQL. */
export function useServer(script, settings = []) {
  const server = {};
  beforeEach((context) => context.skip(!hasServer, NO_SERVER));
  beforeAll(async () => {
    if (!hasServer) return void console.warn(`skipped: ${NO_SERVER}`);
    for (const name of Object.keys(process.env)) if (name.startsWith("PG")) delete process.env[name];
    Object.assign(server, await startServer(settings));
    server.psql("postgres", "CREATE DATABASE shop");
    server.psql("shop", typeof script === "function" ? script(server) : script);
  });
  afterAll(() => server.stop?.());
  return server;
}
