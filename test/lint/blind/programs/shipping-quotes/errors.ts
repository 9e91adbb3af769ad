export const tooSlow = (error: unknown): boolean => error instanceof Error && error.name === "TimeoutError";
