// A temporary log level, for a block or for each call of a function. It holds for all who use the logger meanwhile.
import pino from "pino";
import { contextDecorator, contextManager, withContext } from "resource-stack";

const logger = pino({ level: "info" }, { write: (line) => console.log(JSON.parse(line).msg) });

// Async blocks can end in any order. If each put back the level that it had found, a temporary one could stay for good.
const wishes: { level: string }[] = [];
let usual: string;

// pino's `level` has a setter that must run, so this assigns. For a plain property, use patch().
const logLevel = contextManager(function* (level: pino.Level) {
  const wish = { level };
  if (wishes.length === 0) usual = logger.level;
  logger.level = level;
  wishes.push(wish);
  try {
    yield;
  } finally {
    wishes.splice(wishes.indexOf(wish), 1);
    logger.level = wishes.at(-1)?.level ?? usual;
  }
});

withContext(logLevel("debug"), () => logger.debug("in the block")); // => in the block
logger.debug("hidden");

const verbose = contextDecorator(() => logLevel("debug"));
verbose(() => logger.debug("in the call"))(); // => in the call
