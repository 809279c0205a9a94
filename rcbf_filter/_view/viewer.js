// Shows the flight that viewer.py has put into the page, at the time of the slider.
"use strict";
(() => {
  const element = id => document.getElementById(id);
  const flight = JSON.parse(element("flight").textContent);
  const { time, position, walls, wallNames, extent, colours, unfiltered } = flight;
  const [space, slider, play] = ["space", "slider", "play"].map(element);
  const [start, end] = [time[0], time.at(-1)];
  const TRAIL_S = 3, SETTLE_MS = 400, AXES = [0, 1, 2];

  const sizes = extent.map(([low, high]) => high - low), longest = Math.max(...sizes);
  const ranges = extent.map(([low, high], axis) => {
    const pad = Math.max(0.1 * longest, (0.3 * longest - sizes[axis]) / 2);
    return [low - pad, high + pad];
  });
  const gaps = new Set(flight.gaps);
  const within = (runs, index) => runs.some(([first, after]) => first <= index && index < after);
  const pointAt = (track, index) => track.position.map(values => values[index]);
  const xyz = points => Object.fromEntries(
    [..."xyz"].map((name, axis) => [name, points.map(point => point ? point[axis] : null)]));

  function indexAt(times, seconds) {
    let low = 0, high = times.length - 1;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (times[middle] <= seconds + 1e-6) low = middle; else high = middle - 1;
    }
    return low;
  }

  // Each run of samples as one line, which breaks where the log has a gap.
  function pathOf(track, runs) {
    const points = [];
    for (const [first, after] of runs) {
      for (let index = first; index <= after && index < track.time.length; index++) {
        points.push(pointAt(track, index));
        if (track === flight && gaps.has(index)) points.push(null);
      }
      points.push(null);
    }
    return xyz(points);
  }

  const line = (name, points, color, width, more = {}) => ({
    type: "scatter3d", mode: "lines", name, ...points, line: { color, width }, hoverinfo: "skip",
    showlegend: false, ...more,
  });

  // A wall that is not in force is drawn grey, where it last was or will first be.
  const drawn = walls.map(places => {
    let last = places.find(place => place !== null) ?? null;
    return places.map(place => last = place ?? last);
  });

  function wallTraces(wall, index) {
    const name = wallNames[wall], axis = wall >> 1, place = drawn[wall][index];
    const [a, b] = AXES.filter(other => other !== axis);
    const corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(([endA, endB]) => {
      const corner = [];
      corner[axis] = place ?? extent[axis][wall & 1];
      corner[a] = drawn[2 * a + endA][index] ?? extent[a][endA];
      corner[b] = drawn[2 * b + endB][index] ?? extent[b][endB];
      return corner;
    });
    const holds = walls[wall][index] !== null;
    const isCrossed = holds && (position[axis][index] - place) * (wall & 1 ? -1 : 1) < 0;
    const acts = within(flight.acting[name] ?? [], index), visible = place !== null;
    const color = isCrossed ? colours.outside : acts ? colours.acting
      : holds ? colours.held : colours.idle;
    return [
      {
        type: "mesh3d", name, ...xyz(corners), i: [0, 0], j: [1, 2], k: [2, 3], color, visible,
        opacity: isCrossed || acts ? 0.3 : 0.05, hoverinfo: "skip",
        lighting: { ambient: 1, diffuse: 0, specular: 0 },
      },
      line(`${name} edge`, xyz([...corners, corners[0]]), color, 3, { visible }),
    ];
  }

  // Four arms, of which the two in front have the larger rotors.
  function vehicleTrace(index, color) {
    const centre = pointAt(flight, index), arm = 0.035 * longest;
    const tip = (ahead, aside) => AXES.map(axis => centre[axis]
      + arm * (ahead * flight.forward[axis][index] + aside * flight.left[axis][index]));
    const tips = [tip(1, 1), tip(-1, -1), null, tip(1, -1), tip(-1, 1)];
    return line("vehicle", xyz(tips), "#1b1b1b", 6,
      { mode: "lines+markers", marker: { color, size: [14, 9, 0, 14, 9], opacity: 1 } });
  }

  const actions = Object.values(flight.acting).flat();
  const listed = { showlegend: true };
  const wholeFlight = [
    line("path", pathOf(flight, [[0, time.length]]), colours.path, 2, listed),
    line("the filter acts", pathOf(flight, actions), colours.acting, 4, listed),
    line("outside", pathOf(flight, flight.outside), colours.outside, 7, listed),
  ].filter(trace => trace.x.length);
  if (unfiltered) {
    wholeFlight.push(line("without the filter", pathOf(unfiltered, [[0, unfiltered.time.length]]),
      colours.idle, 2, { ...listed, visible: "legendonly" }));
  }

  function layout() {
    // The other flight leaves the picture, so the picture grows while it is shown.
    const other = wholeFlight.find(trace => trace.name === "without the filter");
    const shown = ranges.map(([low, high], axis) => other?.visible !== true ? [low, high] : [
      Math.max(low - 2 * longest, Math.min(low, ...unfiltered.position[axis])),
      Math.min(high + 2 * longest, Math.max(high, ...unfiltered.position[axis])),
    ]);
    const spans = shown.map(([low, high]) => high - low);
    const scale = Math.min(1.35 / Math.max(...spans), 1.1 / spans[2]);
    // The camera that plotly notes lags behind the one that it shows, and a redraw would jump to it.
    const camera = space._fullLayout?.scene?._scene?.getCamera?.()
      ?? { eye: { x: 0.85, y: -1.8, z: 0.7 }, center: { z: -0.2 } };
    const scene = {
      aspectmode: "manual", camera,
      aspectratio: { x: spans[0] * scale, y: spans[1] * scale, z: spans[2] * scale },
    };
    [..."xyz"].forEach((name, axis) => {
      scene[`${name}axis`] = { range: shown[axis], title: { text: `${name}, m` }, showspikes: false };
    });
    return {
      scene, uirevision: "kept", hovermode: false, margin: { l: 0, r: 0, t: 0, b: 0 },
      legend: { x: 0, y: 1, orientation: "h", bgcolor: "rgba(255,255,255,0.7)" },
    };
  }

  function describe(index, causes) {
    const [x, y, z] = pointAt(flight, index).map(metres => +metres.toFixed(2));
    const words = [`${time[index].toFixed(2)} s: x ${x} m, y ${y} m, altitude ${z} m.`];
    const [nearest] = wallNames
      .map((name, wall) => [name, walls[wall][index], position[wall >> 1][index], wall & 1 ? -1 : 1])
      .filter(([, place]) => place !== null)
      .map(([name, place, here, inward]) => ({ name, metres: inward * (here - place) }))
      .sort((one, other) => one.metres - other.metres);
    if (nearest) {
      const inside = { floor: "above the", ceiling: "below the" }[nearest.name] ?? "from";
      const side = nearest.metres < 0 ? "OUTSIDE" : inside;
      words.push(`${Math.abs(nearest.metres).toFixed(2)} m ${side} ${nearest.name}.`);
    }
    words.push(causes.length ? `The filter acts: ${causes.join(", ")}.` : "The filter does not act.");
    return words.join(" ");
  }

  function draw() {
    const index = indexAt(time, slider.valueAsNumber);
    const causes = Object.keys(flight.acting).filter(cause => within(flight.acting[cause], index));
    const colour = within(flight.outside, index) ? colours.outside
      : causes.length ? colours.acting : colours.path;
    const trail = pathOf(flight, [[indexAt(time, time[index] - TRAIL_S), index]]);
    element("readout").textContent = describe(index, causes);
    return Plotly.react(space, [
      ...wholeFlight,
      ...wallNames.flatMap((_, wall) => wallTraces(wall, index)),
      line("trail", trail, "#1b1b1b", 4),
      vehicleTrace(index, colour),
    ], layout(), { displayModeBar: false, responsive: true, scrollZoom: true, showTips: false });
  }

  function goTo(seconds) {
    slider.value = seconds;
    draw();
  }

  function addLane(name, runs, colour) {
    const label = document.createElement("span"), canvas = document.createElement("canvas");
    label.textContent = name;
    Object.assign(canvas, { width: 1600, height: 1 });
    const pen = canvas.getContext("2d");
    const across = index => canvas.width * ((time[index] ?? end) - start) / (end - start || 1);
    pen.fillStyle = colour;
    for (const [first, after] of runs) {
      pen.fillRect(across(first), 0, Math.max(2, across(after) - across(first)), 1);
    }
    canvas.onclick = event => goTo(start + (end - start) * event.offsetX / canvas.clientWidth);
    element("lanes").append(label, canvas);
  }

  // Each redraw stops the camera, so the flight waits while the user turns or zooms the view.
  let waitUntil = 0;
  const settle = () => { waitUntil = performance.now() + SETTLE_MS; };
  space.addEventListener("pointerdown", () => { waitUntil = Infinity; }, true);
  space.addEventListener("wheel", () => waitUntil === Infinity || settle(), true);
  for (const type of ["pointerup", "pointercancel", "blur"]) {
    addEventListener(type, () => waitUntil === Infinity && settle());
  }

  let frame = null;
  function pause() {
    cancelAnimationFrame(frame);
    [frame, play.textContent] = [null, "Play"];
  }
  function advance(before) {
    frame = requestAnimationFrame(() => {
      const now = performance.now();
      if (now < waitUntil) return advance(now);
      const seconds = slider.valueAsNumber + element("speed").value * (now - before) / 1000;
      goTo(seconds);
      if (seconds < end) advance(now); else pause();
    });
  }
  play.onclick = () => {
    if (frame !== null) return pause();
    if (indexAt(time, slider.valueAsNumber) === time.length - 1) slider.value = start;
    play.textContent = "Pause";
    advance(performance.now());
  };

  const beginnings = actions.map(([first]) => first).sort((one, other) => one - other);
  for (const [id, find] of [
    ["next", index => beginnings.find(first => first > index)],
    ["previous", index => beginnings.findLast(first => first < index)],
  ]) {
    element(id).disabled = !beginnings.length;
    element(id).onclick = () => {
      const found = find(indexAt(time, slider.valueAsNumber));
      if (found !== undefined) goTo(time[found]);
    };
  }

  for (const [cause, runs] of Object.entries(flight.acting)) addLane(cause, runs, colours.acting);
  if (flight.outside.length) addLane("outside", flight.outside, colours.outside);
  Object.assign(slider, { min: start, max: end, value: start, oninput: draw });
  element("viewer").hidden = false;
  draw().then(() => space.on("plotly_restyle", () => setTimeout(draw)));
})();
