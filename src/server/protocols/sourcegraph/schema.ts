export const SCHEMA = `
"A boolean feature, by its last rule without conditions."
union FeatureFlag = FeatureFlagBoolean | FeatureFlagRollout

type FeatureFlagBoolean {
  name: String!
  value: Boolean!
  overrides: [FeatureFlagOverride!]!
}

type FeatureFlagRollout {
  name: String!
  "From 0 to 10000."
  rolloutBasisPoints: Int!
  overrides: [FeatureFlagOverride!]!
}

type FeatureFlagOverride {
  id: ID!
  namespace: Namespace!
  targetFlag: FeatureFlag!
  value: Boolean!
}

"A user or an org. The server keeps no accounts, so each name is the id that apps give."
interface Namespace {
  id: ID!
}

type User implements Namespace {
  id: ID!
  username: String!
  displayName: String
}

type Org implements Namespace {
  id: ID!
  name: String!
}

type EmptyResponse {
  alwaysNil: String
}

type Query {
  featureFlags: [FeatureFlag!]!
  featureFlag(name: String!): FeatureFlag!
}

type Mutation {
  "Takes exactly one of value and rolloutBasisPoints."
  createFeatureFlag(name: String!, value: Boolean, rolloutBasisPoints: Int): FeatureFlag!
  "Takes exactly one of value and rolloutBasisPoints, and keeps the feature's other rules."
  updateFeatureFlag(name: String!, value: Boolean, rolloutBasisPoints: Int): FeatureFlag!
  "Deletes the feature in every environment. Apps go back to their compiled default."
  deleteFeatureFlag(name: String!): EmptyResponse!
  "A namespace is User:42 or Org:acme, plain or in base64."
  createFeatureFlagOverride(namespace: ID!, flagName: String!, value: Boolean!): FeatureFlagOverride!
  updateFeatureFlagOverride(id: ID!, value: Boolean!): FeatureFlagOverride!
  deleteFeatureFlagOverride(id: ID!): EmptyResponse!
}
`;
