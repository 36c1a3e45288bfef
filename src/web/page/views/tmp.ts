export const rankingNotes = (_: unknown) => ["x"];
export const roleOf = (p: { Role: string }) => p.Role;
