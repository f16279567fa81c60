format: 1
links:
  cabinet: {protocol: modbus_tcp, host: 127.0.0.1, port: 5052}
devices:
  io:
    type: wago_750
    link: cabinet
    modules: [750-1405, 750-430, 750-1504, 750-455, 750-554]
    below_4ma: {ai0: fault}
machines:
  filler:
    type: filler.logic:Filler
    physics: filler_sim.physics:FillerPhysics
    recipes:
      250ml: {bottle_ml: 250, pour_s: 2.5}
      500ml: {bottle_ml: 500, pour_s: 5, press_s: 0.6}
    signals:
      safety_ok: io.di0
      estop_ok: io.di1
      guard_closed: io.di2
      stop_released: {channel: io.di3, debounce_ms: 20}
      reset_button: {channel: io.di4, debounce_ms: 20}
      start_button: {channel: io.di5, debounce_ms: 20}
      local_control: {channel: io.di6, debounce_ms: 20}
      wheel_running: io.di7
      wheel_tripped: io.di8
      at_station: io.di9
      between: io.di10
      queued: io.di11
      bottle: io.di12
      nozzle_home: io.di13
      nozzle_out: io.di14
      capper_home: io.di15
      capper_out: io.di16
      level_ok: io.di17
      gate_accepting: io.di18
      gate_rejecting: io.di19
      inlet_opened: io.di20
      inlet_closed: io.di21
      tank_high: io.di22
      level: io.ai0
      horn: io.do0
      light_green: io.do1
      light_amber: io.do2
      light_red: io.do3
      wheel_run: io.do4
      infeed: io.do5
      nozzle_valve: io.do6
      pour: io.do7
      capper_valve: io.do8
      gate_accept: io.do9
      inlet_open: io.do10
      inlet_close: io.do11
      pump: io.ao0
