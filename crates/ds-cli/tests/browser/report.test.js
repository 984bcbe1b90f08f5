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
});

test("the Markov tree is folded away until it is asked for", async () => {
  const page = await open("captain.toml", []);
  assert.ok(await page.locator("#tree svg").isHidden());
  await page.click("#tree summary");
  assert.ok(await page.locator("#tree svg").isVisible());
});

test("a rare event's bar is as long as its logarithm says", async () => {
  const belief = [{ on: ["A"], probability: 1e-6 }, { on: ["B"], probability: 1e-3 }];
  const page = await open({ variables: { A: "bool", B: "bool" }, belief }, []);
  for (const [card, decades] of [[0, 1], [1, 4]]) {
    const table = page.locator(".cards table").nth(card);
    assert.match(await table.locator("thead").innerText(), /1e-7\s+log scale/);
    const plot = table.locator("tr", { hasText: "true" }).locator(".plot div");
    const share = (await plot.locator("b").boundingBox()).width / (await plot.boundingBox()).width;
    assert.ok(Math.abs(share - decades / 7) < 0.01);
  }
});

/** The first picture as it is drawn: its names, what its arrowheads join, and what collides. */
const drawing = (page) => page.locator("svg").first().evaluate((svg) => {
  const boxes = [...svg.querySelectorAll(".node")].map((node) => ({ node, name: node.querySelector(".name").textContent, box: node.querySelector("rect").getBBox() }));
  const at = ({ x, y }, slack) => boxes.filter(({ box }) => x > box.x - slack && x < box.x + box.width + slack && y > box.y - slack && y < box.y + box.height + slack);
  const faults = [];
  for (const { node, name, box: a } of boxes) {
    const met = boxes.filter(({ box: b }) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height);
    if (met.length > 1) faults.push(`${name} overlaps`);
    if ([...node.querySelectorAll(":scope > text")].some((line) => line.getBBox().width > a.width)) faults.push(`${name} spills`);
  }
  const edges = [...svg.querySelectorAll(".edge")].map((edge) => {
    const [line, head] = edge.querySelectorAll("path");
    const length = line.getTotalLength();
    for (let along = 0; along < length; along += 5) faults.push(...at(line.getPointAtLength(along), -1).map(({ name }) => `a line crosses ${name}`));
    const [upper, lower] = [0, length].map((along) => at(line.getPointAtLength(along), 1)[0].name);
    if (!head) return `${upper} - ${lower}`;
    return at(head.getPointAtLength(0), 1)[0].name === lower ? `${upper} > ${lower}` : `${lower} > ${upper}`;
  });
  return { names: boxes.map(({ name }) => name), edges: edges.sort(), faults };
});

test("pictures have each name once, and nothing runs into a box", async () => {
  for (const model of ["captain.toml", "cooling.xml", "reliability.toml", "sensor-fusion.toml", "sprinkler.bif"]) {
    const { names, faults } = await drawing(await open(model, []));
    assert.equal(new Set(names.map((name) => name.toLowerCase())).size, names.length, model);
    assert.deepEqual(faults, [], model);
  }
});

test("arrows lead from causes to effects, even round a cycle, and a top event stands on top", async () => {
  const captain = await drawing(await open("captain.toml", []));
  for (const edge of ["Departure > Arrival", "Weather > sailing", "sailing > Sail", "forecast-accuracy - Weather"]) assert.ok(captain.edges.includes(edge), edge);
  const belief = ["AB", "BC", "CA"].map(([given, name]) => ({ name, given, on: [name], probability: [0.5, 0.8] }));
  const cycle = await drawing(await open({ variables: { A: "bool", B: "bool", C: "bool" }, belief }, []));
  assert.deepEqual(cycle.edges, ["A > B", "B > C", "C > A"]);
  const tree = await drawing(await open("cooling.xml", []));
  for (const edge of ["LossOfCooling - TankLeak", "TrainADown - PowerLoss", "TrainBDown - PowerLoss"]) assert.ok(tree.edges.includes(edge), edge);
});

test("pointing at a box lights its lines", async () => {
  const page = await open("captain.toml", []);
  await page.locator(".variable", { hasText: "Departure" }).hover();
  assert.equal(await page.locator(".edge.lit").count(), 4);
});

test("no word or number is split on a phone", async () => {
  for (const [model, question] of [["cooling.xml", "LossOfCooling"], ["reliability.toml", "CoolingLost"], ["captain.toml", "Arrival <= 1"]]) {
    const page = await open(model, ["--ask", question], { viewport: { width: 320, height: 640 } });
    const split = await page.evaluate(() => {
      document.querySelectorAll(".card details").forEach((fold) => { fold.open = true; });
      const [texts, range, split] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), new Range(), []];
      while (texts.nextNode()) {
        for (const word of texts.currentNode.data.matchAll(/\d[\d.e-]*|\w+/g)) {
          range.setStart(texts.currentNode, word.index);
          range.setEnd(texts.currentNode, word.index + word[0].length);
          if (new Set([...range.getClientRects()].map((part) => part.top)).size > 1) split.push(word[0]);
        }
      }
      return split;
    });
    assert.deepEqual(split, [], model);
    assert.ok((await overflow(page)) <= 0);
    assert.ok(await page.$$eval(".card", (cards) => cards.every((card) => card.scrollWidth <= card.clientWidth)));
  }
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
