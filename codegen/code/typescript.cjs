// Imported straight from an ES module, ts-morph is read twice more: for its format, and for its exports' names.

const { Project, ts } = require("ts-morph");

exports.Project = Project;
exports.ts = ts;
