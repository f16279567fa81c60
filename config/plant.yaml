# A Taktline plant: a bowl feeder, a lamp packer, a sieve shaker and a bottle rinser.
#
# Every address here is on this PC, where `taktline sim` simulates the hardware. For a real machine, change the
# addresses under `links`. Delete the machines that you do not have, with their devices and links.
# `taktline check` explains any mistake, and docs/plant-file.md lists every key.
format: 1
name: Taktline
# lab: Quarry laboratory  # The name at the top of the sieve reports.
scan_ms: 10
state_dir: state  # The folder for counts, edits and the journal. A relative path starts at this file's folder.

server:
  host: 127.0.0.1  # Only this PC can connect.
  port: 4840
  # Clients must encrypt, be trusted and log in: see `taktline user`, `taktline trust` and docs/security.md.

# metrics: {host: 127.0.0.1, port: 9840}  # /metrics for Prometheus, and /health
# realtime: {priority: 50, cpu: 1, lock_memory: true}  # See docs/install.md.

# The network connections and serial ports by which the controller reaches the devices.
links:
  feeder_io:
    protocol: modbus_tcp
    host: 127.0.0.1  # The coupler's address. A real one listens on port 502.
    port: 5011
  packer_io: {protocol: modbus_tcp, host: 127.0.0.1, port: 5021}
  packer_drive: {protocol: modbus_tcp, host: 127.0.0.1, port: 5022}
  packer_valves: {protocol: opcua, url: "opc.tcp://127.0.0.1:4841"}
  shaker_net: {protocol: modbus_tcp, host: 127.0.0.1, port: 5031}
  # On a real PC these are ports such as /dev/ttyUSB0. A relative path starts at this file's folder.
  shaker_bus: {protocol: modbus_rtu, port: ports/shaker-bus, baud: 19200, parity: N, timeout_ms: 120}
  shaker_line: {protocol: serial, port: ports/shaker-balance, baud: 9600}
  rinser_io: {protocol: modbus_tcp, host: 127.0.0.1, port: 5041}
  rinser_drive: {protocol: modbus_tcp, host: 127.0.0.1, port: 5042}

# Each device has channels, to which the machines' signals are wired below.
devices:
  feeder_io:
    type: wago_750
    link: feeder_io
    watchdog_ms: 500  # The coupler switches every output off if the controller writes nothing for this long.
    # The modules in rail order, as `taktline probe` prints them. Channels are numbered along the rail, from di0, do0,
    # ai0, ao0 and counter0. With its status bits on, a 750-471 can tell a broken wire from a signal at 4 mA.
    modules: [750-430, 750-402, 750-530, {module: 750-471, status_bits: true}, 750-550]

  packer_io:
    type: wago_750
    link: packer_io
    watchdog_ms: 500
    modules: [750-1405, 750-430, 750-530, {module: 750-471, status_bits: true}, 750-404]
  packer_drive:
    type: altivar  # or abb_drive, abb_acs580, delta_ms300, siemens_v20 or danfoss_fc
    link: packer_drive
    unit: 0  # For the drive's Ethernet card. Behind a gateway, give its Modbus address, and add `interface: serial`.
    watchdog_ms: 500  # Set the card's own timeout to this value by hand.
    ramp_s: 0.5  # 120 Hz/s. With a longer ramp, lower the machine's braking_hz_s to match
  packer_valves:
    type: valve_terminal
    link: packer_valves
    watchdog_ms: 500
    valves: 8
    analog_inputs: 1

  shaker_io: {type: wago_750, link: shaker_net, modules: [750-1405, 750-530, 750-404], watchdog_ms: 500}
  # For another make of drive, change only this line.
  shaker_drive: {type: delta_ms300, link: shaker_bus, unit: 1, ramp_s: 1.0, watchdog_ms: 500, stale_ms: 450}
  shaker_balance: {type: mt_sics, link: shaker_line}

  rinser_io:
    type: wago_750
    link: rinser_io
    watchdog_ms: 500  # Do not raise this: the reject gate allows for only the two bottles that pass in this time.
    modules:
      - 750-1405
      - 750-530
      - 750-504
      - {module: 750-471, status_bits: true}
      - {module: 750-471, status_bits: true}
      - 750-404
      - 750-550
  rinser_drive: {type: abb_drive, link: rinser_drive, ramp_s: 1.0, watchdog_ms: 500}

# A signal is wired as DEVICE.CHANNEL. docs/machines/ explains each signal, parameter and recipe.
machines:
  feeder:
    type: feeder
    recipe: 120ml
    recipes:
      # The rate control starts from amplitude_mm, so give an amplitude that feeds at about rate_per_min.
      120ml: {rate_per_min: 15, amplitude_mm: 0.25}
      120ml_fast: {rate_per_min: 22, amplitude_mm: 0.27}
      120ml_batch_of_30: {rate_per_min: 15, amplitude_mm: 0.25, batch_bottles: 30}
    parameters:
      working_hz: 60  # The resonance search replaces this. If drive_hz is not wired, give the mains frequency.
    signals:
      # The safety relay is hardwired. These contacts only report its state.
      safety_ok: feeder_io.di0
      estop_ok: feeder_io.di1
      guard_closed: feeder_io.di2  # optional
      # The operator's panel. Only the horn is required.
      stop_released: {channel: feeder_io.di3, debounce_ms: 20}
      reset_button: {channel: feeder_io.di4, debounce_ms: 20}
      start_button: {channel: feeder_io.di5, debounce_ms: 20}
      local_control: {channel: feeder_io.di6, debounce_ms: 20}
      horn: feeder_io.do0
      light_green: feeder_io.do1
      light_amber: feeder_io.do2
      light_red: feeder_io.do3
      # The bowl's drive, powered through its own contactor. Switch the drive's built-in amplitude feedback off.
      mains_contactor: feeder_io.do4
      drive_enable: feeder_io.do5
      drive_ready: {channel: feeder_io.di7, debounce_ms: 20}
      drive_level_percent: feeder_io.ao0
      drive_hz: {channel: feeder_io.ao1, scale: [0, 100]}  # optional
      vibration_g: {channel: feeder_io.ai0, scale: [0, 15]}  # Peak, not RMS, along the line of vibration.
      mains_percent: {channel: feeder_io.ai2, scale: [0, 150]}  # optional; upstream of the contactor
      # The bottles and the air.
      exit_eye: feeder_io.di8
      track_full: feeder_io.di9  # Each passing bottle covers this photo-eye briefly. A queue keeps it covered.
      bowl_low: feeder_io.di10  # optional
      jets: feeder_io.do6
      air_bar: {channel: feeder_io.ai1, scale: [0, 10]}  # optional; upstream of the jets' valve

  packer:
    type: packer
    recipes:
      standard: {packs_per_wrap: 10}
    signals:
      # Safety relay and operator's panel
      safety_ok: packer_io.di0
      estop_ok: packer_io.di1
      guard_closed: packer_io.di2
      stop_released: {channel: packer_io.di3, debounce_ms: 20}
      reset_button: {channel: packer_io.di4, debounce_ms: 20}
      start_button: {channel: packer_io.di5, debounce_ms: 20}
      local_control: {channel: packer_io.di6, debounce_ms: 20}
      horn: packer_io.do0
      light_green: packer_io.do1
      light_amber: packer_io.do2
      light_red: packer_io.do3

      # Chain drive
      chain_run: packer_drive.run
      chain_hz: packer_drive.hz
      chain_reset: packer_drive.reset
      chain_tripped: packer_drive.tripped
      chain_running: packer_drive.running
      chain_actual_hz: packer_drive.actual_hz
      chain_current_a: packer_drive.current_a
      chain_fault_code: packer_drive.fault_code

      # The logic compares these with the encoder's count. Keep them on the encoder's device, and do not debounce them
      encoder: packer_io.counter0
      pocket_phase: packer_io.di7
      in_position: packer_io.di8
      lamp_eye: packer_io.di9

      # Infeed and discharge
      infeed: packer_io.do4
      queue_low: packer_io.di10
      gate: packer_valves.valve0
      accept_gate: packer_valves.valve7
      accepting: packer_io.di20  # optional, like the next: the reject gate's two positions
      rejecting: packer_io.di21
      discharge_full: {channel: packer_io.di11, debounce_ms: 200}  # The debounce ignores a passing pack

      # Air
      air_supply: packer_valves.valve6
      air_bar: packer_io.ai0  # 4-20 mA is 0-10 bar

      # Opener: home is down, out is up at the magazines
      opener_a_valve: packer_valves.valve1
      opener_a_home: packer_io.di12
      opener_a_out: packer_io.di13
      opener_b_valve: packer_valves.valve2
      opener_b_home: packer_io.di14
      opener_b_out: packer_io.di15
      vacuum_valve: packer_valves.valve4
      vacuum_blow_off: packer_valves.valve5
      vacuum_kpa: packer_valves.ai0  # 0-10 V is -100 to 0 kPa
      magazine_low: packer_io.di16
      linings_open: packer_io.di17

      # Pusher
      pusher_valve: packer_valves.valve3
      pusher_home: packer_io.di18
      pusher_out: packer_io.di19

  shaker:
    type: shaker
    recipe: "40"
    # Each recipe is the sieve stack for one nominal mesh of powder, in µm from the top sieve down. It may also give the
    # lowest and highest percentage that a sieve may retain, with 0 for the pan: limits_percent: {150: [20, 32]}
    recipes:
      "20": {sieves_um: [850, 425, 250, 150, 75]}
      "40": {sieves_um: [850, 425, 250, 150, 75, 45]}
      "60": {sieves_um: [425, 250, 150, 106, 75, 45]}
      "100": {sieves_um: [180, 150, 106, 75, 45]}
      "140": {sieves_um: [150, 106, 75, 45]}
      "200": {sieves_um: [106, 75, 63, 45]}
      "325": {sieves_um: [75, 63, 45]}
    parameters:
      sieving_s: 900
    signals:
      # The safety relay's contacts, and the operator's panel
      safety_ok: shaker_io.di0
      estop_ok: shaker_io.di1
      guard_closed: shaker_io.di2
      stop_released: {channel: shaker_io.di3, debounce_ms: 20}
      reset_button: {channel: shaker_io.di4, debounce_ms: 20}
      start_button: {channel: shaker_io.di5, debounce_ms: 20}
      local_control: {channel: shaker_io.di6, debounce_ms: 20}
      horn: shaker_io.do0
      light_green: shaker_io.do1
      light_amber: shaker_io.do2
      light_red: shaker_io.do3

      # The sieve carrier and its lid. The lid needs power to unlock, so a power cut leaves it locked.
      turns: shaker_io.counter0
      clamp_closed: {channel: shaker_io.di7, debounce_ms: 20}
      lid_locked: {channel: shaker_io.di8, debounce_ms: 20}
      lid_unlock: shaker_io.do4
      # This machine has no tapper. To fit one, add a second 750-404 to the rail, and these lines:
      #   tapper_run: shaker_io.do6
      #   taps: shaker_io.counter1

      # For a motor on a contactor, remove the drive and its link, and replace these eight lines with:
      #   motor_run: shaker_io.do5
      #   motor_tripped: shaker_io.di9
      motor_run: shaker_drive.run
      motor_hz: shaker_drive.hz
      motor_reset: shaker_drive.reset
      motor_tripped: shaker_drive.tripped
      motor_running: shaker_drive.running
      motor_actual_hz: shaker_drive.actual_hz
      motor_current_a: shaker_drive.current_a
      motor_fault_code: shaker_drive.fault_code

      # The balance is optional. Without it, the operator types the masses in.
      balance_mass_g: shaker_balance.mass_g
      balance_stable: shaker_balance.stable
      balance_out_of_range: shaker_balance.out_of_range
      balance_wrong_unit: shaker_balance.wrong_unit
      balance_tare: shaker_balance.tare

  rinser:
    type: rinser
    recipe: "1500"
    # One recipe for each bottle. After a change of bottle_ml, the operator must confirm the feed screw and star wheels.
    recipes:
      "350": {bottle_ml: 350, height_mm: 202, low_rpm: 7, top_rpm: 9.5, low_dose_ml: 50, high_dose_ml: 60}
      "500": {bottle_ml: 500, height_mm: 202, low_rpm: 7, top_rpm: 9, low_dose_ml: 60, high_dose_ml: 70}
      "1000": {bottle_ml: 1000, height_mm: 236.6, low_rpm: 7, top_rpm: 8.5, low_dose_ml: 70, high_dose_ml: 100}
      "1500": {bottle_ml: 1500, height_mm: 271.2, low_rpm: 7, top_rpm: 8, low_dose_ml: 100, high_dose_ml: 120}
      "1800": {bottle_ml: 1800, height_mm: 292, low_rpm: 7, top_rpm: 7.5, low_dose_ml: 120, high_dose_ml: 130}
      "2000": {bottle_ml: 2000, height_mm: 305.8, low_rpm: 6, top_rpm: 7, low_dose_ml: 130, high_dose_ml: 140}
      "3000": {bottle_ml: 3000, height_mm: 375, low_rpm: 5, top_rpm: 6.5, low_dose_ml: 140, high_dose_ml: 160}
    parameters:
      follow_filler: false  # With true, the speed follows filler_per_min within the recipe's range.
    signals:
      # The safety relay's contacts, and the operator's panel
      safety_ok: rinser_io.di0
      estop_ok: rinser_io.di1
      guard_closed: rinser_io.di2
      stop_released: {channel: rinser_io.di3, debounce_ms: 20}
      reset_button: {channel: rinser_io.di4, debounce_ms: 20}
      start_button: {channel: rinser_io.di5, debounce_ms: 20}
      local_control: {channel: rinser_io.di6, debounce_ms: 20}
      horn: rinser_io.do0
      light_green: rinser_io.do1
      light_amber: rinser_io.do2
      light_red: rinser_io.do3

      # Carousel drive
      carousel_run: rinser_drive.run
      carousel_hz: rinser_drive.hz
      carousel_reset: rinser_drive.reset
      carousel_tripped: rinser_drive.tripped
      carousel_running: rinser_drive.running
      carousel_actual_hz: rinser_drive.actual_hz
      carousel_current_a: rinser_drive.current_a
      carousel_fault_code: rinser_drive.fault_code

      # The logic compares these with the encoder's count. Keep them on the encoder's device, and do not debounce them
      encoder: rinser_io.counter0
      head_pulse: rinser_io.di7
      index: rinser_io.di8  # optional
      bottle_eye: rinser_io.di9

      # Infeed and discharge. The debounce keeps a passing bottle from reading as a queue, or as a gap in a queue
      infeed: rinser_io.do4
      infeed_low: {channel: rinser_io.di10, debounce_ms: 200}
      accept_gate: rinser_io.do5
      accepting: rinser_io.di14  # optional, like the next: the gate's two positions
      rejecting: rinser_io.di15
      discharge_full: {channel: rinser_io.di11, debounce_ms: 200}
      filler_ready: {channel: rinser_io.di12, debounce_ms: 20}
      filler_per_min: {channel: rinser_io.ai4, scale: [0, 200]}  # optional

      # Water
      pump: rinser_io.do6
      shutoff_valve: rinser_io.do7
      valve_percent: rinser_io.ao0
      flow_l_min: {channel: rinser_io.ai0, scale: [0, 25]}
      nozzle_kpa: {channel: rinser_io.ai1, scale: [-1, 15]}
      tank_low: {channel: rinser_io.di13, debounce_ms: 100}
      chlorine_ppm: {channel: rinser_io.ai2, scale: [0, 1]}  # optional

      # Lift. Scale its sensor so that it reads the bottle height that the grippers are set for
      lift_up: rinser_io.do8
      lift_down: rinser_io.do9
      lift_mm: {channel: rinser_io.ai3, scale: [190, 390]}
      lift_check_mm: {channel: rinser_io.ai5, scale: [190, 390]}  # optional
