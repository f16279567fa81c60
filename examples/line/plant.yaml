# A bottling line. `filler` and `filler_sim` here are links to the example filler's folders.
format: 1
name: Bottling line
lines:
  bottling: {machines: [feeder, filler, labeller], buffers: [8, 20]}
links:
  feeder_io: {protocol: modbus_tcp, host: 127.0.0.1, port: 5061}
  filler_io: {protocol: modbus_tcp, host: 127.0.0.1, port: 5062}
  labeller_io: {protocol: modbus_tcp, host: 127.0.0.1, port: 5063}
devices:
  feeder_io:
    type: wago_750
    link: feeder_io
    modules: [750-430, 750-402, 750-530, {module: 750-471, status_bits: true}, 750-550]
  filler_io:
    type: wago_750
    link: filler_io
    modules: [750-1405, 750-430, 750-1504, 750-455, 750-554]
    below_4ma: {ai0: fault}
  labeller_io: {type: wago_750, link: labeller_io, modules: [750-1405, 750-530]}
machines:
  # The filler sets the pace, at 13.6 or 8.7 bottles a minute. Its neighbours are faster, so that they catch up.
  feeder:
    type: feeder
    recipes:
      250ml: {rate_per_min: 15, amplitude_mm: 0.25}
      500ml: {rate_per_min: 11, amplitude_mm: 0.235}
    signals:
      safety_ok: feeder_io.di0
      estop_ok: feeder_io.di1
      guard_closed: feeder_io.di2
      stop_released: {channel: feeder_io.di3, debounce_ms: 20}
      reset_button: {channel: feeder_io.di4, debounce_ms: 20}
      start_button: {channel: feeder_io.di5, debounce_ms: 20}
      local_control: {channel: feeder_io.di6, debounce_ms: 20}
      horn: feeder_io.do0
      light_green: feeder_io.do1
      light_amber: feeder_io.do2
      light_red: feeder_io.do3
      mains_contactor: feeder_io.do4
      drive_enable: feeder_io.do5
      drive_ready: {channel: feeder_io.di7, debounce_ms: 20}
      drive_level_percent: feeder_io.ao0
      drive_hz: {channel: feeder_io.ao1, scale: [0, 100]}
      vibration_g: {channel: feeder_io.ai0, scale: [0, 15]}
      mains_percent: {channel: feeder_io.ai2, scale: [0, 150]}
      exit_eye: feeder_io.di8
      track_full: feeder_io.di9
      bowl_low: feeder_io.di10
      jets: feeder_io.do6
      air_bar: {channel: feeder_io.ai1, scale: [0, 10]}
  filler:
    type: line_filler:LineFiller
    physics: line_filler_physics:LineFillerPhysics
    recipes:
      250ml: {bottle_ml: 250, pour_s: 2.5}
      500ml: {bottle_ml: 500, pour_s: 5, press_s: 0.6}
    signals:
      safety_ok: filler_io.di0
      estop_ok: filler_io.di1
      guard_closed: filler_io.di2
      stop_released: {channel: filler_io.di3, debounce_ms: 20}
      reset_button: {channel: filler_io.di4, debounce_ms: 20}
      start_button: {channel: filler_io.di5, debounce_ms: 20}
      local_control: {channel: filler_io.di6, debounce_ms: 20}
      wheel_running: filler_io.di7
      wheel_tripped: filler_io.di8
      at_station: filler_io.di9
      between: filler_io.di10
      queued: filler_io.di11
      bottle: filler_io.di12
      nozzle_home: filler_io.di13
      nozzle_out: filler_io.di14
      capper_home: filler_io.di15
      capper_out: filler_io.di16
      level_ok: filler_io.di17
      gate_accepting: filler_io.di18
      gate_rejecting: filler_io.di19
      inlet_opened: filler_io.di20
      inlet_closed: filler_io.di21
      tank_high: filler_io.di22
      level: filler_io.ai0
      horn: filler_io.do0
      light_green: filler_io.do1
      light_amber: filler_io.do2
      light_red: filler_io.do3
      wheel_run: filler_io.do4
      infeed: filler_io.do5
      nozzle_valve: filler_io.do6
      pour: filler_io.do7
      capper_valve: filler_io.do8
      gate_accept: filler_io.do9
      inlet_open: filler_io.do10
      inlet_close: filler_io.do11
      pump: filler_io.ao0
      discharge_full: filler_io.di23
      labeller_ready: {from: labeller.State, in: [5, 6, 13, 14]}  # Execute, or only waiting for bottles
  labeller:
    type: labeller:Labeller
    physics: labeller_physics:LabellerPhysics
    recipes:
      250ml: {bottle_ml: 250, wrap_s: 1.5}
      500ml: {bottle_ml: 500, wrap_s: 2.5}
    signals:
      safety_ok: labeller_io.di0
      estop_ok: labeller_io.di1
      guard_closed: labeller_io.di2
      stop_released: {channel: labeller_io.di3, debounce_ms: 20}
      reset_button: {channel: labeller_io.di4, debounce_ms: 20}
      start_button: {channel: labeller_io.di5, debounce_ms: 20}
      local_control: {channel: labeller_io.di6, debounce_ms: 20}
      queued: labeller_io.di7
      bottle: labeller_io.di8
      labelled: labeller_io.di9
      pusher_home: labeller_io.di10
      pusher_out: labeller_io.di11
      horn: labeller_io.do0
      light_green: labeller_io.do1
      light_amber: labeller_io.do2
      light_red: labeller_io.do3
      pusher_valve: labeller_io.do4
      infeed: labeller_io.do5
      dispense: labeller_io.do6
