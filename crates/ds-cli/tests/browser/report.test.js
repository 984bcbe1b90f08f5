// The report in Chromium, and the JSON Schema in a real validator. `DS` names the binary.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import Ajv from "ajv";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../../../..", import.meta.url));
const ds = (...words) => execFileSync(process.env.DS ?? join(root, "target/release/ds"), words, { encoding: "utf8" });
const scratch = mkdtempSync(join(tmpdir(), "ds-report-"));
const executablePath = process.env.CHROMIUM ?? process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
const browser = await chromium.launch({ executablePath });
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

/** Opens the report of a model, given as a fixture's name or as data. */
async function open(model, words, settings = {}) {
  const [data, report] = [join(scratch, "model.json"), join(scratch, "report.html")];
  writeFileSync(data, JSON.stringify(model));
  ds("report", typeof model === "string" ? join(root, "fixtures", model) : data, "--output", report, ...words);
  const page = await browser.newPage(settings);
  const trouble = [];
  page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  page.on("pageerror", (error) => trouble.push(error.message));
  await page.goto(pathToFileURL(report).href);
  assert.deepEqual(trouble, []);
  return page;
}

const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);

/** How light the page's background and its text are, from 0 to 255. */
const shades = (page) => page.evaluate(() => {
  const style = getComputedStyle(document.body);
  return [style.backgroundColor, style.color].map((colour) => Number(colour.match(/\d+/g)[1]));
});

test("bars are as long as the belief and the plausibility", async () => {
  const page = await open("witnesses.toml", ["--ask", "Culprit == John"]);
  const row = page.locator(".cards tr", { hasText: "John" });
  const width = async (selector) => (await row.locator(selector).boundingBox()).width;
  assert.ok(Math.abs((await width("b")) / (await width("i")) - 0.48) < 0.01);
  assert.match(await page.locator("main").innerText(), /matters most[^]*janitor/);
  assert.equal(await page.locator("svg").count(), 2);
});

test("it fits a phone, follows dark mode, and prints on white", async () => {
  const page = await open("diagnosis.toml", ["--ask", "Pump == ok"], { viewport: { width: 360, height: 740 }, colorScheme: "dark" });
  assert.ok((await overflow(page)) <= 0);
  const [background, text] = await shades(page);
  assert.ok(background < 60 && text > 200);
  await page.emulateMedia({ media: "print" });
  const [paper, ink] = await shades(page);
  assert.ok(paper > 240 && ink < 60);
});

test("names stay text", async () => {
  const name = `</title></script><img src=x onerror="document.body.remove()">&amp;${"w".repeat(200)}`;
  const model = { name, variables: { [name]: [name, "b"] }, belief: [{ name, on: [name], focal: [{ set: [name], mass: 0.5 }] }] };
  const page = await open(model, ["--ask", `\`${name}\` == b`, "--observe", `${name}=${name}|b`], { viewport: { width: 360, height: 740 } });
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.locator("h1").textContent(), name);
  assert.ok((await overflow(page)) <= 0);
});

test("one of a thousand variables can be found", async () => {
  const numbers = [...Array(1000).keys()];
  const variables = Object.fromEntries(numbers.map((i) => [`X${i}`, "bool"]));
  const belief = numbers.slice(1).map((i) => ({ focal: [{ where: `X${i >> 1} -> X${i}`, mass: 0.9 }] }));
  const page = await open({ variables, belief }, []);
  assert.equal(await page.locator(".cards .card:visible").count(), 1000);
  await page.fill("input", "x777");
  assert.deepEqual(await page.locator(".cards .card:visible h3").allTextContents(), ["X777"]);
});

test("the schema takes every example model and refuses a slip", () => {
  const valid = new Ajv({ strict: false }).compile(JSON.parse(ds("schema")));
  const models = readdirSync(join(root, "fixtures")).filter((name) => name.endsWith(".toml"));
  assert.ok(models.length > 3);
  for (const name of models) {
    const model = JSON.parse(ds("convert", join(root, "fixtures", name)));
    assert.ok(valid(model), `${name}: ${JSON.stringify(valid.errors)}`);
    model.belief[0].reliabilty = 1;
    assert.ok(!valid(model));
  }
});
