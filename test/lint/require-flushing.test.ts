import { checkRule } from "./harness.js";

const block = (body) => `await runMain(async (stack) => { ${body} });`;

checkRule("require-flushing", {
  mistakes: [
    `using out = »closing(createWriteStream("a"), "end"); out.value.write("text");`,
    block(`»stack.use(createWriteStream("a")).write("text");`),
    block(
      `const out = createWriteStream("a"); await »stack.enterContext(out); out.on("error", keep); out.end("text");`,
    ),
    block(`await using out = »createWriteStream("a"); process.stdin.pipe(out);`),
    block(
      `const out = await stack.enterContext(»closing(createWriteStream("a"), "end")); out.write("text", "utf8");`,
    ),
    `class A { start(stack: AsyncResourceStack) { this.log = »stack.use(createWriteStream("a")); } add() { this.log.write("text"); } }`,
    block(`const out = »stack.use(createWriteStream("a")); if (!out.write("text")) out.once("drain", work);`),
    `await AsyncResourceStack.run(async (stack) => { »stack.adopt(createWriteStream("a"), (out) => out.destroy()).write("text"); });`,
    `await AsyncResourceStack.run(async (stack) => { const out = createWriteStream("a"); »stack.defer(() => out.end()); out.write("text"); });`,
  ],
  typedMistakes: [
    `const openLog = () => createWriteStream("a"); ${block(`»stack.use(openLog()).write("text");`)}`,
    block(`»stack.use(createWriteStream("a")).end(items[0]);`),
  ],
  correct: [
    `using out = closing(createWriteStream("a")); await save(process.stdin, out.value);`,
    block(`const out = stack.use(closing(createWriteStream("a"))).value; await save(process.stdin, out);`),
    block(`const out = await stack.enterContext(flushing(createWriteStream("a"))); out.write("text");`),
    block(`await save(process.stdin, stack.use(createWriteStream("a")));`),
    block(`await using out = createWriteStream("a"); out.end("text"); await save(out);`),
    block(`const out = stack.use(createWriteStream("a")); await new Promise((resolve) => out.end(resolve));`),
    block(
      `const out = stack.use(createWriteStream("a")); await new Promise((resolve) => out.write("text", resolve));`,
    ),
    block(
      `const out = stack.use(createWriteStream("a")); await new Promise((resolve) => process.stdin.pipe(out).on("finish", resolve));`,
    ),
    block(
      `const out = stack.use(createWriteStream("a")); await new Promise((resolve) => out.on("error", keep).on("close", resolve).end());`,
    ),
    block(`const out = stack.use(createWriteStream("a")); await save(out.end("text"));`),
    block(`stack.use(process.stdout);`),
    `await AsyncResourceStack.run(async (stack) => { const out = createWriteStream("a"); stack.defer(() => new Promise((resolve) => out.end(resolve))); out.write("text"); });`,
    `await AsyncResourceStack.run(async (stack) => { const gzip = createGzip(); const out = createWriteStream("a"); stack.defer(() => save(out)); stack.defer(() => gzip.end()); gzip.pipe(out); });`,
  ],
});
