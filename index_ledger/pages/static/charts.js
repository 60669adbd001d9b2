// Draws each figure that a page carries as JSON, and lets its controls act without a button.
"use strict";

function withParameters(address, changes) {
  const url = new URL(address, location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  return url;
}

async function draw(box) {
  const figure = JSON.parse(box.previousElementSibling.textContent);
  const isStatic = Boolean(figure.static || box.dataset.static);
  await Plotly.newPlot(box, figure.data, figure.layout, {
    staticPlot: isStatic, responsive: !figure.static, displayModeBar: false, showTips: false,
  });
  if (box.dataset.opens) {
    box.on("plotly_click", ({ points }) => {
      const [date, time] = String(points[0].x).split(" ");
      const changes = box.dataset.pick === "at" ? { at: time || "00:00" } : { date };
      location.href = withParameters(box.dataset.opens, changes);
    });
  }
  if (box.dataset.zooms) {
    // So that the address of a zoomed chart opens the same span.
    const whole = location.href;
    box.on("plotly_relayout", (change) => {
      const [from, to] = [0, 1].map((end) => String(change[`xaxis.range[${end}]`] || "").slice(0, 10));
      if (from) history.replaceState(null, "", withParameters(whole, { from, to }));
      else if (change["xaxis.autorange"]) history.replaceState(null, "", whole);
    });
  }
}

async function reloadWhenReady(waiting) {
  const answer = await fetch(waiting.dataset.waitsFor);
  if (answer.ok) location.reload();
}

document.querySelectorAll(".chart").forEach(draw);
document.querySelectorAll("[data-waits-for]").forEach(reloadWhenReady);
document.querySelectorAll("form.instant select").forEach((select) => {
  // Arrow keys change a closed list at every step, so the keyboard waits for Enter or the button.
  let byKey = false;
  select.addEventListener("keydown", (event) => {
    byKey = true;
    if (event.key === "Enter") select.form.requestSubmit();
  });
  select.addEventListener("pointerdown", () => (byKey = false));
  select.addEventListener("change", () => byKey || select.form.requestSubmit());
});
