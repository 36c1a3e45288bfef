import { messageOf, PlanlabError } from "../errors.ts";
import { fnv1a } from "../math/random.ts";
import { remember } from "../math/remember.ts";
import { METHODS } from "../synopses/registry.ts";
import type { Synopsis } from "../synopses/synopsis.ts";
import type { StoredSynopsis } from "./catalog.ts";

export function packSynopsis(bytes: Uint8Array): Pick<StoredSynopsis, "data" | "checksum"> {
  const data = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return { data, checksum: fnv1a(data) };
}

/** Before base64, which is how budgets count. */
export const synopsisBytes = ({ data }: StoredSynopsis): number => Math.floor((data.replace(/=+$/, "").length * 3) / 4);

const opened = new WeakMap<StoredSynopsis, Synopsis>();

/** Decodes on first use, so a query pays only for the tables that it reads. */
export const openSynopsis = (stored: StoredSynopsis): Synopsis => remember(opened, stored, () => decode(stored));

function decode(stored: StoredSynopsis): Synopsis {
  try {
    const bytes = Uint8Array.from(atob(stored.data), (character) => character.charCodeAt(0));
    return METHODS[stored.method].open(bytes, stored.columns.length, stored.mapping);
  } catch (error) {
    throw new PlanlabError(
      `the ${stored.method} synopsis on (${stored.columns.join(", ")}) is damaged: ${messageOf(error)}`,
      "Build the catalog again with `planlab analyze`.",
    );
  }
}
