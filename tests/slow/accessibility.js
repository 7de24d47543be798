// Runs axe-core's rules of serious or critical impact, and gives each violation's rule and element.
//
// Contrast takes axe longer than all other rules together. So it is measured once for each look:
// the same type and colours, inside the same elements. `measured` are the looks of earlier pages.
async (measured) => {
  const known = new Set(measured);
  const lookOf = new Map([[null, ""]]);
  const unmeasured = new Map();
  for (const element of document.querySelectorAll("html, body, body *")) {
    const style = getComputedStyle(element);
    const own = [
      ...[element.tagName, element.getAttribute("class"), style.fontSize, style.fontWeight],
      ...[style.color, style.backgroundColor, style.backgroundImage, style.opacity],
    ];
    const look = `${lookOf.get(element.parentElement)} > ${own}`;
    lookOf.set(element, look);
    const hasText = [...element.childNodes].some((node) => node.data?.trim());
    if (!known.has(look) && (hasText || element.matches("input, select, textarea"))) {
      if (!unmeasured.has(look)) unmeasured.set(look, []);
      unmeasured.get(look).push(element);
    }
  }

  function run(elements, options) {
    const mark = (isOn) => elements.forEach((each) => each.toggleAttribute("data-measure", isOn));
    mark(true);
    axe.configure({ rules: [{ id: "color-contrast", selector: "[data-measure]" }] });
    return axe.run(options).finally(() => mark(false));
  }

  // One element can clear its look. If it fails, or axe cannot tell, all of that look are measured.
  const firsts = [...unmeasured.values()].map((all) => all.find((e) => e.checkVisibility()));
  const samples = firsts.filter(Boolean);
  const onlyContrast = { runOnly: "color-contrast", elementRef: true };
  const { passes } = samples.length ? await run(samples, onlyContrast) : { passes: [] };
  const newLooks = (passes[0]?.nodes ?? []).map((node) => lookOf.get(node.element));
  newLooks.forEach((look) => unmeasured.delete(look));

  const slight = axe._audit.rules.filter((rule) => ["minor", "moderate"].includes(rule.impact));
  const rules = Object.fromEntries(slight.map((rule) => [rule.id, { enabled: false }]));
  const found = await run([...unmeasured.values()].flat(), { rules, resultTypes: ["violations"] });
  return { newLooks, violations: found.violations.map((each) => [each.id, each.nodes[0].html]) };
};
