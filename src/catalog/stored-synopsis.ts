import { messageOf, PlanlabError } from "../errors.ts";
import { fnv1a } from "../math/random.ts";
import { remember } from "../math/remember.ts";
import { type MethodName, methodNamed, pluginVersion } from "../synopses/registry.ts";
import type { Synopsis } from "../synopses/synopsis.ts";
import type { Catalog, StoredSynopsis } from "./catalog.ts";

export function packSynopsis(bytes: Uint8Array): Pick<StoredSynopsis, "data" | "checksum"> {
  let text = "";
  for (let i = 0; i < bytes.length; i += 8192) text += String.fromCharCode(...bytes.subarray(i, i + 8192));
  const data = btoa(text);
  return { data, checksum: fnv1a(data) };
}

export function unpack(data: string): Uint8Array {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Before base64, which is how budgets count. */
export const synopsisBytes = ({ data }: Pick<StoredSynopsis, "data">): number => Math.floor((data.replace(/=+$/, "").length * 3) / 4);

/** Whether it has a method's synopses, and not those of another version of a plugin. */
export function holdsMethod({ methods, plugins = {} }: Pick<Catalog, "methods" | "plugins">, method: MethodName): boolean {
  const version = pluginVersion(method);
  const isStale = version !== undefined && Object.hasOwn(plugins, method) && plugins[method] !== version;
  return methods.includes(method) && !isStale;
}

/** The catalog, with the version of each plugin that has just built synopses for it. */
export function withPluginVersions(catalog: Catalog, built: readonly MethodName[]): Catalog {
  const versions = built.flatMap((method) => {
    const version = pluginVersion(method);
    return version === undefined ? [] : [[method, version] as const];
  });
  return versions.length > 0 ? { ...catalog, plugins: { ...catalog.plugins, ...Object.fromEntries(versions) } } : catalog;
}

const opened = new WeakMap<StoredSynopsis, Synopsis>();

/** Decodes on first use, so a query pays only for the tables that it reads. */
export const openSynopsis = (stored: StoredSynopsis): Synopsis => remember(opened, stored, () => decode(stored));

function decode(stored: StoredSynopsis): Synopsis {
  try {
    return methodNamed(stored.method).open(unpack(stored.data), stored.columns.length, stored.mapping);
  } catch (error) {
    if (error instanceof PlanlabError) throw error;
    throw new PlanlabError(
      `the ${stored.method} synopsis on (${stored.columns.join(", ")}) is damaged: ${messageOf(error)}`,
      "Build the catalog again with `planlab analyze`.",
    );
  }
}
