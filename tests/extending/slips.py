"""Slips that a new user makes in the tutorial's stamper: the file, what is replaced, by what, and words of the report.

The line that must be named ends in `#!`. Without such a mark it is the first line of the new text.
"""

LOGIC, PHYSICS = "stamper.py", "stamper_physics.py"


def in_halt(line, *words):
    """Code that the run does not reach."""
    branch = f"if self.counts.good > 1000:\n            {line}  #!\n        self.io.belt.set(False)"
    return LOGIC, "self.io.belt.set(False)", branch, *words


def added(method, *words):
    return LOGIC, "    def count(self)", f"    {method}\n\n    def count(self)", *words


def in_advance(line, *words):
    return PHYSICS, "self.travel += dt * belt_runs", f"self.travel += dt * belt_runs\n        {line}  #!", *words


def in_physics(member, *words):
    return PHYSICS, "    def advance", f"    {member}\n\n    def advance", *words


def readout(annotation, expression):
    return f'@core.readout("Seen")\n    def seen(self){annotation}:\n        return {expression}'


NOT_A_TRUTH = "carton is a signal, not a truth value", "Add `.on`"
CARTON = "there is no signal 'cartn'", "Did you mean carton?"

#: Those that the quick tests make.
COMMON = {
    "signal": (LOGIC, "self.io.belt.set(step", "self.io.bellt.set(step", "no signal 'bellt'", "Did you mean belt?"),
    "signal in a step": (LOGIC, "s.io.carton.on", "s.io.cartn.on", *CARTON),
    "signal in __init__": (LOGIC, "self.io.ram,", "self.io.rum,", "no signal 'rum'", "ram"),
    "if signal": in_halt("if self.io.carton: pass", *NOT_A_TRUTH),
    "until signal": (LOGIC, "s.io.carton.on", "s.io.carton", *NOT_A_TRUTH),
    "output's value": (LOGIC, "self.io.belt.set(False)", "self.io.belt.value = False", "does not drive", ".set("),
    "timeout": (LOGIC, '"timeout": "feed_s"', '"timeout": "fed_s"', "'fed_s'", "Did you mean feed_s?"),
    "interlocked output": (LOGIC, 'up", "belt")', 'up", "bellt")', "no output 'bellt'", "Did you mean belt?"),
    "readout's type": added(readout("", "1").replace("(self):", "(self):  #!"), "does not say what it returns"),
    "power": (PHYSICS, 'power["belt"]', 'power["bellt"]', "no output 'bellt'", "Did you mean belt?"),
    "sensor": (PHYSICS, '"carton": under', '"cartn": under', "no input 'cartn'", "Did you mean carton?"),
    "import": (LOGIC, "import Alarm,", "import Alarms,", "cannot import name 'Alarms'", "Did you mean Alarm?"),
    "exception in physics": in_advance("self.now > 2 and 1 / 0", "ZeroDivisionError"),
}
RARER = {
    "signal, unreached": in_halt("self.io.cartn.on", *CARTON),
    "signal through a local": in_halt("io = self.io; io.cartn.on", *CARTON),
    "signal of a group": in_halt("self.io.ram.hme.on", "no signal 'hme'", "Did you mean home?"),
    "signal by its wired name": in_halt("self.io.ram_home.on", "write `ram.home`"),
    "signal in a jog": added('@core.jog("Inch")\n    def inch(self):\n        self.io.cartn.on  #!', *CARTON),
    "signal in a readout": added(readout(" -> bool", "self.io.cartn.on  #!"), *CARTON),
    "signal in an action": added('@core.action("Go")\n    def go(self):\n        self.io.cartn.on  #!', *CARTON),
    "alarm": (LOGIC, "alarms.no_carton.trip", "alarms.no_cartn.trip", "no alarm 'no_cartn'", "mean no_carton?"),
    "alarm's method": (LOGIC, "no_carton.trip()", "no_carton.tripp()", "Did you mean trip?"),
    "alarm not tripped": (LOGIC, "no_carton.trip()", "no_carton.trip", "Add its brackets"),
    "if alarm": in_halt("if self.alarms.no_carton: pass", "always true", ".active"),
    "alarm assigned": in_halt("self.alarms.no_carton = True", "cannot be assigned to", ".trip()"),
    "parameter": in_halt("self.parameters.fed_s", "no parameter 'fed_s'", "Did you mean feed_s?"),
    "parameter assigned": in_halt("self.parameters.feed_s = 4", "set_parameter"),
    "parameter set": in_halt('self.set_parameter("fed_s", 4)', "Did you mean feed_s?"),
    "recipe value": in_halt("self.recipe.height_mm", "no recipe value 'height_mm'"),
    "chart": (LOGIC, '"belt", "carton"', '"belt", "cartn"', "CHART", "Did you mean carton?"),
    "part's member": (LOGIC, "s.ram.is_out", "s.ram.is_ot", "Did you mean is_out?"),
    "property called": in_halt("self.ram.is_home()", "Remove the brackets"),
    "method not called": (LOGIC, "until=Stamper.ram_is_up", "until=lambda s: s.ram_is_up", "Add its brackets"),
    "argument": in_halt("self.ram.drive(outt=True)", "Did you mean out?"),
    "argument missing": in_halt("self.ram.drive()", "missing a required argument"),
    "name": in_halt("self.cycle.begin(Cycel.LEAVE)", "Did you mean Cycle?"),
    "step's name": in_halt("self.cycle.begin(Cycle.LEAV)", "Did you mean LEAVE?"),
    "count": (LOGIC, "counts.good += 1", "counts.god += 1", "Did you mean good?"),
    "own attribute": in_halt("self.cycel.run()", "Did you mean cycle?"),
    "state as text": in_halt('if self.state == "Holding": pass', "State.HOLDING"),
    "state assigned": in_halt("self.state = 3", "belongs to the controller"),
    "not signal": in_halt("if self.ram.is_home and not self.io.carton: pass", *NOT_A_TRUTH),
    "signal as a demand": in_halt("self.io.belt.set(self.io.carton)", *NOT_A_TRUTH),
    "signal to a part": in_halt("self.ram.drive(out=self.io.carton)", *NOT_A_TRUTH),
    "signal to an alarm": in_halt("self.alarms.no_carton.when(self.io.carton)", *NOT_A_TRUTH),
    "signal to a part, reached": (LOGIC, "io.safety_ok.on", "io.safety_ok", "safety_ok is a signal"),
    "signal kept as a truth": (LOGIC, "self.ram.supervise(timeout_s=1)", "self.starved = self.io.carton", *NOT_A_TRUTH),
    "helper returns it": added(
        "def seen(self) -> bool:\n        return self.io.carton  #!\n    def sense(self): self.seen() or 1",
        *NOT_A_TRUTH,
    ),
    "equals True": in_halt("if self.io.carton == True: pass", "never equals", "`.on` or `.off`"),
    "is False": (LOGIC, "s.io.carton.off", "s.io.carton is False", "never equals"),
    "greater": in_halt("if 3 < self.io.carton: pass", "its value is not asked for"),
    "interlock returns it": (
        LOGIC,
        "is_up(self) -> bool:\n        return self.ram.is_home",
        "is_up(self) -> bool:\n        return self.io.carton  #!",
        *NOT_A_TRUTH,
    ),
    "produce returns it": (LOGIC, "return False", "return self.io.carton", *NOT_A_TRUTH),
    "readout returns it": added(readout(" -> bool", "self.io.carton  #!"), "carton is a signal", ".on"),
    "readout returns text": added(readout(" -> float", "'high'").replace('")', '")  #!'), "could not convert"),
    "readout raises": added(readout(" -> float", "1 / self.counts.defective  #!"), "ZeroDivisionError"),
    "input set": in_halt("self.io.carton.set(True)", "carton is a digital input, which has no .set"),
    "output's off": in_halt("self.io.belt.off", "has no .off"),
    "signal assigned": (LOGIC, "self.io.belt.set(False)", "self.io.belt = False", "cannot be assigned to", ".set("),
    "input assigned to an output": in_halt("self.io.belt = self.io.carton", "cannot be assigned to"),
    "misspelt signal assigned": in_halt("self.io.bellt = True", "Did you mean belt?"),
    "output's on": in_halt("self.io.belt.on = True", "does not drive"),
    "input's value": in_halt("self.io.carton.value = 1", "spoils the input"),
    "input's on": in_halt("self.io.carton.on = True", "spoils the input"),
    "value, out of sight": (LOGIC, "return False", 'getattr(self.io, "belt").value = 0', "does not drive"),
    "lasts": (LOGIC, "s.ram.is_out, then", 's.ram.is_out, lasts="feed", then', "Did you mean feed_s?"),
    "another machine's alarm": (
        LOGIC,
        "s.ram.is_out, then",
        's.ram.is_out, timeout=1, alarm=Alarm("Jam", 2, cause="", remedy=""), then',
        "no alarm 'Jam'",
    ),
    "alarm as text": (
        LOGIC,
        "s.ram.is_out, then",
        's.ram.is_out, timeout=1, alarm="ram_stuck", then',
        "Alarms.no_carton",
    ),
    "step's alarm": (
        LOGIC,
        "s.ram.is_out, then",
        "s.ram.is_out, timeout=1, alarm=Alarms.ram_stuk, then",
        "mean ram_stuck?",
    ),
    "step without then": (LOGIC, ", then=Cycle.RISE", "", "`then` goes with"),
    "step's keyword": (LOGIC, "until=lambda s: s.ram", "untill=lambda s: s.ram", "Did you mean until?"),
    "step's target": (LOGIC, "then=Cycle.RISE", "then=Cycle.RIS", "Did you mean RISE?"),
    "step's target as text": (LOGIC, "then=Cycle.RISE", 'then="RISE"', "not in the table"),
    "lambda without s": (LOGIC, "lambda s: s.ram.is_out", "lambda: True", "lambda s:"),
    "do as text": (LOGIC, "do=Stamper.give_up", 'do="give_up"', "cannot be called"),
    "interlocked input": (LOGIC, 'up", "belt")', 'up", "carton")', "carton is an input"),
    "interlock without outputs": (LOGIC, 'up", "belt")', 'up")', "names no output"),
    "bare decorator": added("@core.jog\n    def inch(self):  #!\n        pass", "no brackets"),
    "no return": (
        LOGIC,
        "def run_up(self) -> bool:\n        self.cycle.begin(Cycle.LEAVE)\n        return",
        "def run_up(self):\n        ",
        "returns nothing",
    ),
    "hook's signature": (LOGIC, "def produce(self)", "def produce(self, dt)", "def produce(self):"),
    "async": (LOGIC, "def produce", "async def produce", "never run"),
    "no super": (
        LOGIC,
        "def __init__(self, setup: core.Setup) -> None:\n        super().__init__(setup)",
        "def __init__(self, setup):",
        "super().__init__",
    ),
    "annotation with =": (LOGIC, "    CHART", "    recipe = Parameters\n    CHART", "Write `recipe: Parameters`"),
    "syntax": (LOGIC, "def produce(self) -> bool:", "def produce(self) -> bool", "SyntaxError"),
    "exception at import": (LOGIC, "Cycle = Enum", "1 / 0\nCycle = Enum", "ZeroDivisionError"),
    "exception in a late step": (LOGIC, "self.counts.good += 1", "self.counts.good += 1 // 0", "ZeroDivisionError"),
    "exception in run_out": (LOGIC, "run_out = halt", "def run_out(self):\n        return [][0]  #!", "IndexError"),
    "exception in clear": added("def clear(self):\n        return [][0]  #!", "IndexError"),
    "exception in rest": added("def rest(self):\n        if self.state is core.State.HELD: [][0]  #!", "IndexError"),
    "exception in a jog": added('@core.jog("Inch")\n    def inch(self):\n        [][0]  #!', "IndexError"),
    "exit": (LOGIC, "return False", "raise SystemExit", "SystemExit"),
    "endless loop": (
        LOGIC,
        "step = self.cycle.run()",
        "while not self.io.ram.out.on:\n            step = 1",
        "holds up the scan",
    ),
    "sleep": (
        LOGIC,
        "    Step(Cycle.LATE, do=Stamper.give_up),\n)",
        "    Step(Cycle.LATE, do=lambda s: time.sleep(1)),\n)\nimport time",
        "holds up the scan",
    ),
    "power, unreached": in_advance('self.now > 99 and self.power["bellt"]', "Did you mean belt?"),
    "power of an input": in_advance('self.power["carton"]', "carton is an input"),
    "power, put together": in_advance('self.power[f"{belt_runs}_valve"]', "no output 'False_valve'"),
    "sensor, unreached": in_advance('if self.now > 99: self.sensors["cartn"] = True', "Did you mean carton?"),
    "sensors replaced": (PHYSICS, "self.sensors |=", "self.sensors =", "|="),
    "actuator": (PHYSICS, '"ram_valve": "ram"', '"ram_vale": "ram"', "Did you mean ram_valve?"),
    "motor": in_physics('MOTORS = ("belt",)', "no motor 'belt'"),
    "motors as text": in_physics('MOTORS = ("belt")', "with a comma"),
    "fault": (PHYSICS, '"ram_sticks" not', '"ram_stick" not', "Did you mean ram_sticks?"),
    "advance's signature": (
        PHYSICS,
        "def advance(self, dt: float) -> None:",
        "def advance(self):\n        dt = 1",
        "def advance(self, dt):",
    ),
    "advance misspelt": (PHYSICS, "def advance", "def advanse", "no method advance"),
    "physics without super": in_physics("def __init__(self, *arguments):\n        self.wear = 0", "super().__init__"),
    "physics' signature": in_physics("def __init__(self):\n        pass", "def __init__(self, random, recipe, wired):"),
    "physics' constructor": in_physics(
        "def __init__(self, *given):\n        super().__init__(*given)\n        1 / 0  #!", "Zero"
    ),
    "physics' import": (PHYSICS, "physics.model", "physics.modle", "Did you mean model?"),
    "physics' attribute": in_advance("self.now > 99 and self.travle", "Did you mean travel?"),
    "physics' measures": in_physics("def measures(self):\n        return {}[1]  #!", "KeyError"),
    "physics' endless loop": in_advance("while True: pass", "holds up the scan"),
}
