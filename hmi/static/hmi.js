// What the browser must do for itself, because it matters most when the HMI's server cannot be reached.
window.takt = (() => {
  const STALE_MS = 2000, JOG_MS = 80, TOUCH_MS = 5000, ZOOM_BAR_PX = 40;
  // One by one, because a disabled fieldset would take Stop and Abort with it.
  const CONTROLS = ".controls :is(button, input, select, textarea):not(.halts)";
  let beat = null, beatAt = performance.now(), touchedAt = 0, jog = null, unheard = null, pressedAtX = 0;
  const isStale = () => performance.now() - beatAt > STALE_MS;

  function watch() {
    const shown = document.querySelector(".beat")?.textContent;
    if (shown === undefined) return;
    if (shown !== beat) [beat, beatAt] = [shown, performance.now()];
    if (isStale() || document.body.classList.contains("cut-off")) {
      for (const control of document.querySelectorAll(CONTROLS)) control.disabled = isStale();
    }
    document.body.classList.toggle("cut-off", isStale());
    if (isStale()) letGo();
  }

  function letGo() {
    if (!jog) return;
    clearInterval(jog.timer);
    jog.emit(beat, false);
    jog = null;
  }

  function haltAgain() {
    unheard?.();
  }

  setInterval(watch, 100);
  for (const name of ["pointerup", "pointercancel", "blur", "pagehide"]) addEventListener(name, letGo);
  for (const name of ["pointerdown", "keydown"]) {
    addEventListener(name, () => {
      if (performance.now() - touchedAt < TOUCH_MS || isStale()) return;
      touchedAt = performance.now();
      emitEvent("touched");
    });
  }

  addEventListener("pointerdown", (event) => (pressedAtX = event.clientX), true);

  return {
    letGo,
    // Where a trace was touched, in seconds. A drag pans it, and the bar at its top zooms it.
    timeAt(emit, event, id) {
      const chart = getElement(id).chart, box = chart.getDom().getBoundingClientRect();
      if (Math.abs(event.clientX - pressedAtX) > 4 || event.clientY - box.top < ZOOM_BAR_PX) return;
      emit(chart.convertFromPixel({ xAxisIndex: 0 }, event.clientX - box.left));
    },
    savePicture(id, download) {
      const href = getElement(id).chart.getDataURL({ backgroundColor: "#fff", pixelRatio: 2 });
      Object.assign(document.createElement("a"), { href, download }).click();
    },
    // A press carries the last beat that this browser saw, by which the server knows one that was held up.
    press: (emit) => isStale() || emit(beat),
    // The socket keeps what is sent while it knows that it is down, but loses what went into a dead connection.
    halt(emit) {
      window.socket.off("connect", haltAgain).on("connect", haltAgain);
      unheard = window.socket.connected ? emit : null;
      emit();
    },
    heard: () => (unheard = null),
    hold(emit) {
      letGo();
      if (isStale()) return;
      emit(beat, true);
      jog = { emit, timer: setInterval(() => emit(beat, true), JOG_MS) };
    },
  };
})();
