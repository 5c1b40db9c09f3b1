interface: Wiper
version: 2.1
idl: [wiper.idl]
events:
  - {name: Position, type: Sweep}
triggers:
  - {name: Parked}
fields:
  - {name: Interval, type: uint32}
methods:
  - name: Move
    arguments:
      - {name: target, type: int32}
      - {name: reached, type: int32, direction: out}
    errors:
      - {name: Blocked, domain: 1, code: 7}
