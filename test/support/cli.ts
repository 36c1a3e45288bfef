import { spawn } from "node:child_process";
import { resolve } from "node:path";

export const DIST = process.env.PLANLAB_DIST ?? "dist";

/** Starts the built command. */
export function start(args, { input = "", ...options } = {}) {
  const child = spawn(process.execPath, [resolve(DIST, "cli.js"), ...args], options);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (output[stream] += text));
  child.stdin.end(input);
  const done = new Promise((settle) =>
    child.on("close", (status, signal) => settle({ status, signal, ...output })),
  );
  return { child, output, done };
}

export const planlab = (args, options) => start(args, options).done;

export const jsonLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
