// Scripts that start with @ts-check are typed, and tsconfig.json lists them. The others are not linted.
import js from "@eslint/js";
import globals from "globals";
import typed from "./tsconfig.json" with { type: "json" };

export default [
  { ignores: ["**/*.js", ".venv/", "build/", ...typed.files.map((file) => `!${file}`)] },
  { files: typed.files, ...js.configs.recommended, languageOptions: { globals: globals.browser } },
];
