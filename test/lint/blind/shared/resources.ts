export * from "resource-stack";
export * from "resource-stack/node";
