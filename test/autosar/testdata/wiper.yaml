interface: Wiper
version: 2.1
mechanism: partition
discovery: user_data
idl: [types.idl]
events:
  - {name: Position, type: "car::Sweep"}
triggers:
  - {name: Parked}
fields:
  - {name: Interval, type: "car::Pause"}
methods:
  - name: Move
    arguments:
      - {name: target, type: int32}
      - {name: speed, type: uint16, direction: inout}
      - {name: note, type: string, direction: out}
    errors:
      - {name: Blocked, domain: 0x8000000000000123, code: -7}
  - name: Reset
