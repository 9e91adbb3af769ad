import { Lifetime } from "../../shared/kit.js";

export function handler<I, O>(body: (request: Lifetime, input: I) => Promise<O>): (input: I) => Promise<O> {
  return async (input) => {
    await using request = new Lifetime();
    const output = await body(request, input);
    return request.complete(output);
  };
}
