import { withFeaturegate } from "featuregate/next/config";
import type { NextConfig } from "next";

const nextConfig: NextConfig = {};

export default withFeaturegate(nextConfig, {
  channel: process.env.CHANNEL === "nightly" ? "nightly" : "release",
});
