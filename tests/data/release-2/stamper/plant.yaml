format: 1
links:
  cabinet: {protocol: modbus_tcp, host: 127.0.0.1, port: 5051}
devices:
  io: {type: wago_750, link: cabinet, digital_inputs: 8, digital_outputs: 4}
machines:
  stamper:
    type: stamper:Stamper
    physics: stamper_physics:StamperPhysics
    signals:
      safety_ok: io.di0
      estop_ok: io.di1
      carton: io.di2
      ram_home: io.di3
      ram_out: io.di4
      horn: io.do0
      belt: io.do1
      ram_valve: io.do2
