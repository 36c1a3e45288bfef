import { start } from "./cli.ts";

/** Starts the built `planlab ui` on a free port. `url` ends in a slash, and `stop` is Ctrl-C. */
export async function startUi(args = [], options = {}) {
  const { child, output, done } = start(["ui", "--port", "0", ...args], options);
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", () => {
      const [, address] = /(http:\/\/\S+)\n/.exec(output.stdout) ?? [];
      if (address) resolve(address);
    });
    done.then(({ status, stderr }) => reject(new Error(`ui ended with status ${status}: ${stderr}`)));
  });
  const stop = () => {
    child.kill("SIGINT");
    return done;
  };
  return { url, stop, child, output };
}

/** The `Site` that an index.html holds. */
export const siteIn = (html) =>
  JSON.parse(/<script type="application\/json" id="site">(.*?)<\/script>/s.exec(html)[1]);
