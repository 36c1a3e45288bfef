// A password must not reach a message, even from a command line that is wrong.
import { mayBeAddress, rejectAddress } from "../engines/addresses.ts";

/** Their values are the user's data, whatever they look like. */
const FREE_OPTIONS = ["--param", "--null"];

/** Refuses an address anywhere but after --db, before anything else can quote it. */
export function rejectStrayAddresses(args: readonly string[]): void {
  for (const [i, arg] of args.entries()) {
    const [, option = args[i - 1], value = arg] = /^(--[\w-]+)=(.*)$/s.exec(arg) ?? [];
    if (option !== "--db" && !FREE_OPTIONS.includes(option)) rejectAddress(value);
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
