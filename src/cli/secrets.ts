// A password must not reach a message, even from a command line that is wrong.
import type { Command } from "commander";
import { mayBeAddress, rejectAddress } from "../engines/addresses.ts";

/** The source, and the options whose values are data, whatever they look like. */
const FREE_OPTIONS = ["--db", "--param", "--null"];

/** Refuses an address anywhere but after --db, before anything else can quote it. */
export function rejectStrayAddresses(args: readonly string[], program: Command): void {
  const options = program.commands.flatMap((command) => command.options).filter(({ required }) => required);
  const takingValues = new Set(options.flatMap(({ long, short }) => [long, short].filter(Boolean)));
  for (const [i, arg] of args.entries()) {
    const [, option = args[i - 1], value = arg] = /^(--[\w-]+)=(.*)$/s.exec(arg) ?? [];
    // In `--objective --db ADDRESS`, the first option takes the second as its value.
    const isSwallowed = value === arg && takingValues.has(args[i - 2]);
    if (isSwallowed || !FREE_OPTIONS.includes(option)) rejectAddress(value);
  }
}

/** One of commander's errors, without the value of an option that it does not know, or any address. */
export function withoutSecrets(message: string, args: readonly string[]): string {
  let safe = message;
  for (const arg of args) {
    const [option] = /^--[\w-]+(?==)|^-\w(?=.)/.exec(arg) ?? [];
    if (option) safe = safe.replaceAll(`'${arg}'`, () => `'${option}'`);
    else if (mayBeAddress(arg)) safe = safe.replaceAll(`'${arg}'`, "'...'");
  }
  return safe;
}
