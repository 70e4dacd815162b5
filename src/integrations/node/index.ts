export { filePreferences } from "./file-preferences.js";
