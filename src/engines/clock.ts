/** Milliseconds. It is handed to the pure layers, which have no clock of their own. */
export const now = (): number => performance.now();
