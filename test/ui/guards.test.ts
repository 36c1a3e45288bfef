// The HTTP layer alone, with short limits and endpoints that the tests control.
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { afterAll, beforeEach, expect, test, vi } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { listen } from "../../src/web/server/http-server.ts";
import { limitsFor } from "../../src/web/server/limits.ts";

const seen = { bodies: [], errors: [], held: [] };
const served = {
  files: new Map([
    ["index.html", "<p>é</p>"],
    ["page.js", "1"],
  ]),
  endpoints: new Map([
    ["api/echo", async (body) => (seen.bodies.push(body), body)],
    ["api/fail", () => Promise.reject(new PlanlabError("cannot open /home/ann/shop.db"))],
    [
      "api/hold",
      (body, signal) =>
        new Promise((release, reject) => {
          seen.held.push({ body, signal, release });
          signal.addEventListener("abort", () => reject(signal.reason));
        }),
    ],
  ]),
  limits: { ...limitsFor(30_000), bodyBytes: 100, queue: 2 },
  onError: (error) => seen.errors.push(error),
};
const { port, close } = await listen(served, [0]);
const hasty = await listen(
  { ...served, limits: { ...served.limits, headersMs: 200, receivingMs: 400, workMs: 100 } },
  [0],
);
afterAll(() => [close(), hasty.close()]);
beforeEach(() => Object.values(seen).forEach((list) => list.splice(0)));

const JSON_TYPE = { "Content-Type": "application/json" };
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

async function send(path, { body, ...options } = {}) {
  const sent = request({ host: "127.0.0.1", port, path, agent: false, ...options });
  const [response] = await once(sent.end(body), "response");
  return {
    status: response.statusCode,
    headers: response.headers,
    text: Buffer.concat(await response.toArray()).toString(),
  };
}

const post = (path, body, headers = {}, options = {}) =>
  send(path, { method: "POST", body, headers: { ...JSON_TYPE, ...headers }, ...options });

/** The first line of the reply to these bytes. */
async function raw(to, text) {
  const socket = connect(to, "127.0.0.1");
  socket.write(text);
  const [reply] = await once(socket, "data");
  socket.destroy();
  return `${reply}`.split("\r\n")[0];
}

test("it serves its own files and no others, under headers that keep other pages out", async () => {
  const page = await send("/?from=course");
  expect(page).toMatchObject({ status: 200, text: "<p>é</p>" });
  expect((await send("/page.js")).headers["content-type"]).toBe("text/javascript; charset=utf-8");
  expect(await send("/index.html", { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
  for (const { headers } of [page, await send("/none"), await post("/api/echo", "1")]) {
    expect(headers).toMatchObject({
      "content-security-policy": expect.stringMatching(/^default-src 'none'; script-src 'self';/),
      "x-content-type-options": "nosniff",
      "x-frame-options": "DENY",
      "cross-origin-resource-policy": "same-origin",
    });
    expect(Object.keys(headers).filter((name) => name.startsWith("access-control"))).toEqual([]);
  }
  for (const path of [
    "/package.json",
    "/../package.json",
    "/%2e%2e/cli.js",
    "//page.js",
    "/page.js/",
    "/%",
    "/__proto__",
  ])
    expect([path, (await send(path)).status]).toEqual([path, 404]);
});

test("each address takes only its own methods", async () => {
  expect(await send("/api/echo")).toMatchObject({ status: 405, headers: { allow: "POST" } });
  expect((await send("/api/echo", { method: "OPTIONS" })).status).toBe(405);
  expect((await send("/page.js", { method: "PUT", body: "2" })).status).toBe(405);
});

test("Host must be a name of loopback, with the port", async () => {
  const statusFor = async (host) => (await send("/", { headers: { Host: host } })).status;
  for (const name of ["localhost", "LocalHost", "127.0.0.1", "[::1]"])
    expect(await statusFor(`${name}:${port}`)).toBe(200);
  for (const host of [
    "localhost",
    `localhost:${port + 1}`,
    `course.test:${port}`,
    `localhost.course.test:${port}`,
  ])
    expect([host, await statusFor(host)]).toEqual([host, 403]);
  expect(await raw(port, "GET / HTTP/1.0\r\n\r\n")).toContain("403");
  expect(await raw(port, `GET / HTTP/1.1\r\nHost: localhost:${port}\r\nHost: course.test\r\n\r\n`)).toMatch(
    /40[03]/,
  );
});

test("another site may link to the page, and do nothing else", async () => {
  const link = { "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document" };
  expect((await send("/", { headers: link })).status).toBe(200);
  expect((await send("/", { headers: { ...link, "Sec-Fetch-Dest": "iframe" } })).status).toBe(403);
  expect((await send("/", { headers: { ...link, "Sec-Fetch-Mode": "no-cors" } })).status).toBe(403);
  expect((await send("/page.js", { headers: link })).status).toBe(403);
  const foreign = [
    link,
    { "Sec-Fetch-Site": "same-site" },
    ...["http://course.test", "null", `http://127.0.0.1:${port + 1}`, `https://127.0.0.1:${port}`].map(
      (Origin) => ({ Origin }),
    ),
  ];
  for (const headers of foreign) expect((await post("/api/echo", "1", headers)).status).toBe(403);
  expect(seen.bodies).toEqual([]);
  const own = { Origin: `http://127.0.0.1:${port}`, "Sec-Fetch-Site": "same-origin" };
  expect(await post("/api/echo", "[1]", own)).toMatchObject({ status: 200, text: "[1]" });
});

test("a body must be JSON, and small", async () => {
  for (const type of ["text/plain", "application/x-www-form-urlencoded", "text/plain; application/json"])
    expect((await post("/api/echo", "1", { "Content-Type": type })).status).toBe(415);
  for (const body of ["", "{", Buffer.from([0x22, 0xff, 0x22])])
    expect(await post("/api/echo", body)).toMatchObject({
      status: 400,
      text: '{"error":"the body is not valid JSON"}',
    });
  const large = JSON.stringify("x".repeat(99));
  expect((await post("/api/echo", large)).status).toBe(413);
  expect((await post("/api/echo", large, { "Transfer-Encoding": "chunked" })).status).toBe(413);
  expect(seen.bodies).toEqual([]);
  expect((await post("/api/echo", JSON.stringify("x".repeat(98)))).status).toBe(200);
});

test("a request that never finishes its headers, its body or its work is ended", async () => {
  const head = `POST /api/echo HTTP/1.1\r\nHost: localhost:${hasty.port}\r\nContent-Type: application/json\r\n`;
  expect(await raw(hasty.port, head)).toContain("408");
  expect(await raw(hasty.port, `${head}Content-Length: 9\r\n\r\n[1`)).toContain("408");
  const { status, text } = await post("/api/hold", "1", {}, { port: hasty.port });
  expect([status, JSON.parse(text).error]).toEqual([503, "the request passed its time limit of 100 ms"]);
  expect(seen.errors).toEqual([]);
});

test("requests wait their turn, up to a limit, and one that is dropped stops or never starts", async () => {
  const droppers = [0, 1, 2, 3].map(() => new AbortController());
  const hold = (i) => post("/api/hold", `${i}`, {}, { signal: droppers[i].signal }).catch(() => "dropped");
  const first = hold(0);
  await until(() => expect(seen.held).toHaveLength(1));
  const later = [1, 2, 3].map((i) => hold(i).then((reply) => ({ i, reply })));
  const refused = await Promise.race(later);
  expect(refused.reply).toMatchObject({ status: 503, text: expect.stringContaining("too many requests") });
  expect((await post("/api/echo", "1")).status).toBe(200);

  const [dropped, kept] = [1, 2, 3].filter((i) => i !== refused.i);
  droppers[dropped].abort();
  await send("/");
  droppers[0].abort();
  await until(() => expect(seen.held).toHaveLength(2));
  expect(seen.held.map(({ body, signal }) => [body, signal.aborted])).toEqual([
    [0, true],
    [kept, false],
  ]);
  seen.held[1].release("done");
  expect([await first, (await later[kept - 1]).reply.text]).toEqual(["dropped", '"done"']);
});

test("a failure is told to the terminal, and the page learns no path", async () => {
  const { status, text } = await post("/api/fail", "1");
  expect([status, JSON.parse(text).error]).toEqual([500, "the database could not be read"]);
  expect(text).not.toContain("ann");
  expect(seen.errors.map(({ message }) => message)).toEqual(["cannot open /home/ann/shop.db"]);
});

test("a port that is taken is passed over, or refused if it is the only one", async () => {
  await expect(listen(served, [port])).rejects.toThrow(`cannot listen on port ${port}: it is taken`);
  const other = await listen(served, [port, hasty.port, 0]);
  expect((await send("/", { port: other.port })).status).toBe(200);
  other.close();
});
