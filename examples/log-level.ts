// A temporary log level, for a block or for each call of a function.
import pino from "pino";
import { contextDecorator, contextManager, withContext } from "resource-stack";

const logger = pino({ level: "info" }, { write: (line) => console.log(JSON.parse(line).msg) });

// pino's `level` has a setter that must run, so this assigns. For a plain property, use patch().
const logLevel = contextManager(function* (level: pino.Level) {
  const before = logger.level;
  logger.level = level;
  try {
    yield;
  } finally {
    logger.level = before;
  }
});

withContext(logLevel("debug"), () => logger.debug("in the block")); // => in the block
logger.debug("hidden");

const verbose = contextDecorator(() => logLevel("debug"));
verbose(() => logger.debug("in the call"))(); // => in the call
