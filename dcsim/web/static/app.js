// Uploads by drag and drop, progress, the figures that follow the controls, and the map.
const $ = (selector) => document.querySelector(selector);
const GONE = "dcsim does not answer. Is `dcsim serve` still running?";

// The guard's way in reads this, to bring a bookmark to where the cookie is sent.
localStorage.setItem("root", document.body.dataset.root);

for (const input of document.querySelectorAll("input[type=file]")) {
  input.addEventListener("change", () => {
    const most = Number(document.body.dataset.mostBytes);
    const isLarge = input.files[0]?.size > most;
    input.setCustomValidity(isLarge ? `An upload can be ${most / 1e6} MB at most.` : "");
    if (input.reportValidity() && input.closest(".drop")) input.form.requestSubmit();
  });
}

if ($(".drop")) {
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    $(".drop input").files = event.dataTransfer.files;
    $(".drop input").dispatchEvent(new Event("change"));
  });
}

async function watchJob() {
  try {
    const { progress, next } = await (await fetch($("#job").dataset.url)).json();
    if (next) return location.replace(next);
    const [doing, done, total] = progress;
    $("#job p").textContent = doing;
    if (total) Object.assign($("#job progress"), { max: total, value: done });
    else $("#job progress").removeAttribute("value");
  } catch {
    $("#job p").textContent = GONE;
  }
  setTimeout(watchJob, 300);
}
if ($("#job")) watchJob();

// One request at a time. If a control has moved meanwhile, it asks again.
async function glance() {
  const [form, figures] = [$("#glance"), $("#figures")];
  const query = () => new URLSearchParams(new FormData(form)).toString();
  const demand = form.elements.demand.value;
  form.querySelector("b").textContent = demand == 0 ? "as today" : `${demand > 0 ? "+" : ""}${demand}%`;
  const agents = [...form.querySelectorAll("[type=number]")];
  if ($("#today")) {
    for (const { name, value } of agents) $("#today").elements[name].value = value;
    $("#today [value=above]").text = `Those at the top of this page: ${agents.map((one) => one.value || 0).join(", ")}`;
  }
  if (figures.ariaBusy === "true" || !agents.some((one) => one.value)) return;
  figures.ariaBusy = "true";
  try {
    for (let asked; asked !== query(); ) {
      asked = query();
      figures.innerHTML = await (await fetch(`${form.action}?${asked}`)).text();
    }
  } catch {
    figures.textContent = GONE;
  }
  figures.ariaBusy = "false";
}
if ($("#glance")) {
  // What was typed is today's staff, also after a scenario has been added.
  const key = $("#glance").elements.model.value;
  const takeForToday = () => $("#today") && ($("#today").elements.agents.value = "above");
  for (const [name, value] of new URLSearchParams(sessionStorage.getItem(key) ?? "")) {
    if (name.startsWith("agents.") && $("#glance").elements[name]) $("#glance").elements[name].value = value;
  }
  if (sessionStorage.getItem(key) && !location.search.includes("job=")) takeForToday();
  $("#glance").addEventListener("input", ({ target }) => {
    if (target.type === "number") {
      sessionStorage.setItem(key, new URLSearchParams(new FormData(target.form)));
      takeForToday();
    }
    glance();
  });
  $("#glance").addEventListener("submit", (event) => event.preventDefault());
  addEventListener("pageshow", glance);
}

if ($("#scenario .map")) {
  const [form, zone] = [$("#scenario"), $("#scenario").elements["site.zone"]];
  const boxOf = (id) => [...form.querySelectorAll("[name=close_bases]")].find((one) => one.value === id);
  const paint = () => {
    for (const one of form.querySelectorAll(".base")) one.classList.toggle("chosen", boxOf(one.dataset.id).checked);
    for (const one of form.querySelectorAll(".zone")) one.classList.toggle("chosen", one.dataset.id === zone.value);
  };
  form.querySelector(".map").addEventListener("click", ({ target }) => {
    const id = target.closest("[data-id]")?.dataset.id;
    if (target.closest(".base")) boxOf(id).checked = !boxOf(id).checked;
    else if (id !== undefined) [zone.value, zone.closest("details").open] = [zone.value === id ? "" : id, true];
    paint();
  });
  form.addEventListener("change", paint);
  paint();
}
