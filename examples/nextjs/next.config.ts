import type { NextConfig } from "next";

export default {
  // The package that holds this example has a lock file too, and Next would take its folder for the root.
  turbopack: { root: import.meta.dirname },
  // With these, Next writes no instruction files here, and a build does not ask the network about upgrades.
  agentRules: false,
  experimental: { agentUpgrade: false },
} satisfies NextConfig;
