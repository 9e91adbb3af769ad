import { Indexer } from "./indexer.js";

await using indexer = new Indexer();
await indexer.start();
await indexer.reindex("products");
