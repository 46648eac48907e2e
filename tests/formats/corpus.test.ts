// Public files from the corpus beside the repository.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { tableOf } from "../sources/support.ts";

const CORPUS = new URL("../../../shared/corpus/", import.meta.url);
const ignore = !existsSync(CORPUS);
const note = ignore ? " (skipped: ../shared/corpus is missing)" : "";

const read = (path) => Deno.readFileSync(new URL(path, CORPUS));
const readText = (path) => new TextDecoder().decode(read(path));

async function objectsOf(path, convert = (value) => value) {
  const { columns, rows } = await tableOf(path, read(path));
  return rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, convert(row[i])])));
}

Deno.test(`csv-spectrum reads as expected${note}`, { ignore }, async () => {
  const names = Array.from(Deno.readDirSync(new URL("csv-spectrum/csvs", CORPUS)), ({ name }) => name.slice(0, -4));
  assert.equal(names.length, 11);
  for (const name of names) {
    const objects = await objectsOf(`csv-spectrum/csvs/${name}.csv`, (value) => String(value ?? ""));
    assert.deepEqual(objects, JSON.parse(readText(`csv-spectrum/json/${name}.json`)), name);
  }
});

Deno.test(`real CSV and TSV files keep every row and get their types${note}`, { ignore }, async () => {
  const typesByFile = {
    "airports.csv": "TEXT TEXT TEXT TEXT TEXT REAL REAL",
    "seattle-weather.csv": "TEXT REAL REAL REAL REAL TEXT",
    "unemployment.tsv": "INTEGER REAL",
  };
  for (const [name, types] of Object.entries(typesByFile)) {
    const { columnTypes, rows } = await tableOf(name, read(`files/${name}`));
    const lines = readText(`files/${name}`).trim().split("\n").slice(1);
    assert.deepEqual([columnTypes.join(" "), rows.length], [types, lines.length]);
    lines.forEach((line, n) => {
      if (line.includes('"')) return;
      assert.deepEqual(
        rows[n],
        line.split(/[,\t]/).map((field, i) => columnTypes[i] === "TEXT" ? field : Number(field)),
      );
    });
  }
});

Deno.test(`real JSON files read as JSON.parse has them${note}`, { ignore }, async () => {
  assert.deepEqual(await objectsOf("files/penguins.json"), JSON.parse(readText("files/penguins.json")));
  const quakes = await objectsOf("files/earthquakes.json", (value) => value[0] === "{" ? JSON.parse(value) : value);
  assert.deepEqual(quakes, JSON.parse(readText("files/earthquakes.json")).features);
});
