import type { Reporter } from "../engines/reporter.ts";
import { messageOf } from "../errors.ts";
import { prepareFor } from "../explain/request.ts";
import type { Input } from "./statements.ts";
import { terminal } from "./terminal.ts";
import type { Workspace } from "./workspace.ts";

export type Request = ReturnType<typeof prepareFor>;

/** One statement's result, or why it has none. */
export type Outcome<T> = { readonly input: Input } & ({ readonly result: T } | { readonly error: string });

/** Runs each statement in turn. One that fails is reported with its place, and the rest still run. */
export async function* eachStatement<T>(
  workspace: Workspace,
  inputs: readonly Input[],
  run: (request: Request, reporter: Reporter) => Promise<T>,
): AsyncGenerator<Outcome<T>> {
  try {
    for (const [i, input] of inputs.entries()) {
      const position = inputs.length > 1 ? `[${i + 1}/${inputs.length}] ` : "";
      const onProgress = (message: string) => terminal.onProgress(position + message);
      if (inputs.length > 1) onProgress(input.place);
      try {
        yield {
          input,
          result: await run(prepareFor(workspace.catalog, input.tokens, workspace.options), { onProgress }),
        };
      } catch (error) {
        terminal.fail(error, inputs.length > 1 ? input.place : undefined);
        yield { input, error: messageOf(error) };
      }
      // Lets a closed pipe be noticed.
      await new Promise(setImmediate);
    }
  } finally {
    workspace.close();
  }
}
