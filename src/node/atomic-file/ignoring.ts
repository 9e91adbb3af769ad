/** What a file system or a lack of privilege answers to a step that is only taken where it can be. */
export const CANNOT: string[] = [
  "EPERM",
  "EACCES",
  "EINVAL",
  "EISDIR",
  "ENOSYS",
  "ENOTSUP",
  "ERR_ACCESS_DENIED",
];

/** A handler for `catch` that lets only the other errors through. */
export function ignoring(codes: string[]): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (!codes.includes(error.code ?? "")) throw error;
  };
}
