(() => {
  const byId = (id) => document.getElementById(id);
  const { statuses, clock, days } = JSON.parse(byId("days").textContent);
  const [slider, button, layer] = [byId("time"), byId("play"), byId("playback").querySelector(".moving")];
  const weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
  let now = 0;
  let playing = null;

  // Names only ever go in as text, never as markup.
  function add(parent, tag, attributes = {}, text = "") {
    const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  function pointOn(path, share) {
    const ahead = path.findIndex((point) => point[2] > share);
    if (ahead < 1) return path.at(ahead);
    const [from, to] = [path[ahead - 1], path[ahead]];
    const part = (share - from[2]) / (to[2] - from[2]);
    return [from[0] + part * (to[0] - from[0]), from[1] + part * (to[1] - from[1])];
  }

  function drawAmbulances(day) {
    const waiting = new Map();
    const bases = [...byId("playback").querySelectorAll(".base")];
    for (const [name, spells] of Object.entries(day.ambulances)) {
      const spell = spells.find(([start, end]) => start <= now && now < end);
      if (!spell) continue;
      const [start, end, status, base, isRelocation, path] = spell;
      const share = (now - start) / (end - start);
      let [x, y] = pointOn(path, share);
      if (path.length === 1 && bases.some((one) => one.dataset.id === base)) {
        waiting.set(base, (waiting.get(base) ?? 0) + 1);
        [x, y] = [x - 10 - 10 * waiting.get(base), y];
      }
      if (isRelocation) {
        const rest = path.filter((point) => point[2] > share).map(([a, b]) => `L${a} ${b}`);
        add(layer, "path", { class: "arrow", d: `M${x} ${y}${rest.join("")}` });
      }
      const [letter, color, meaning] = statuses[status];
      const marker = add(layer, "g", { class: "ambulance", transform: `translate(${x} ${y})`, "data-status": status });
      add(marker, "title", {}, `${name}: ${meaning}`);
      add(marker, "circle", { r: 9, fill: color });
      add(marker, "text", { class: "letter" }, letter);
    }
    for (const base of bases) base.querySelector("text").textContent = waiting.get(base.dataset.id) ?? 0;
  }

  function draw() {
    const day = days[byId("policy").value];
    slider.max = Math.floor(day.length) - 1;
    slider.value = now = Math.min(now, slider.max);
    const minutes = Math.floor((clock + now) / 60);
    const two = (number) => String(Math.floor(number)).padStart(2, "0");
    byId("clock").textContent = `${weekdays[Math.floor(minutes / 1440) % 7]} ${two((minutes / 60) % 24)}:${two(minutes % 60)}`;
    layer.replaceChildren();
    for (const [received, reached, x, y, isLate] of day.incidents) {
      if (received <= now && now < reached) {
        add(layer, "path", { class: isLate ? "incident late" : "incident", d: `M${x} ${y - 10}l10 10l-10 10l-10 -10z` });
      }
    }
    drawAmbulances(day);
    byId("queues").replaceChildren();
    add(byId("queues"), "li", {}, "Waiting in each queue:");
    for (const [name, waits] of day.queues) {
      const count = waits.filter(([since, until]) => since <= now && now < until).length;
      add(add(byId("queues"), "li", {}, `${name} `), "b", {}, count);
    }
  }

  function toggle() {
    button.textContent = playing ? "Play" : "Pause";
    if (playing) {
      playing = clearInterval(playing);
      return;
    }
    if (now >= slider.max) now = 0;
    let last = performance.now();
    playing = setInterval(() => {
      now += (byId("speed").value * (performance.now() - last)) / 1000;
      last = performance.now();
      draw();
      if (now >= slider.max) toggle();
    }, 40);
  }

  button.addEventListener("click", toggle);
  byId("policy").addEventListener("change", draw);
  slider.addEventListener("input", () => {
    now = Number(slider.value);
    draw();
  });
  draw();
})();
