// Light or dark, and the size of the text. They are the reader's own, so they are not part of a link.
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { DARK, LIGHT } from "../../pictures/canvas.ts";

const LARGE = 1.3;
const PREFERS_DARK = matchMedia("(prefers-color-scheme: dark)");

/** A browser may refuse storage, and the choice then lasts until the page is closed. */
function useKept(name: string): [boolean | undefined, (isOn: boolean) => void] {
  const key = `planlab.${name}`;
  const [isOn, set] = useState(() => {
    try {
      const kept = localStorage.getItem(key);
      return kept === null ? undefined : kept === "true";
    } catch {
      return undefined;
    }
  });
  const keep = (value: boolean) => {
    set(value);
    try {
      localStorage.setItem(key, `${value}`);
    } catch {
      // See above.
    }
  };
  return [isOn, keep];
}

export function useLook() {
  const [systemIsDark, setSystem] = useState(PREFERS_DARK.matches);
  const [isDark = systemIsDark, setDark] = useKept("dark");
  const [isLarge = false, setLarge] = useKept("large");
  useEffect(() => PREFERS_DARK.addEventListener("change", ({ matches }) => setSystem(matches)), []);
  const look = useMemo(
    () => ({ theme: isDark ? DARK : LIGHT, zoom: isLarge ? LARGE : 1 }),
    [isDark, isLarge],
  );
  useLayoutEffect(() => {
    const { paper, ink, quiet, faint, colours } = look.theme;
    const { style } = document.documentElement;
    const variables = { paper, ink, quiet, faint, accent: colours[0], alarm: colours[1], zoom: look.zoom };
    for (const [name, value] of Object.entries(variables)) style.setProperty(`--${name}`, `${value}`);
    style.colorScheme = isDark ? "dark" : "light";
  }, [look]);
  return { look, isDark, setDark, isLarge, setLarge };
}
