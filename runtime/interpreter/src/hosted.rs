//! Makes a script look like generated code to its host.
//!
//! Each entry from the host begins a process. If that must wait, its frames are saved one by one, as
//! generated functions save theirs, so the host can seal, store and copy them.

use polyrpc_runtime::constants::Constants;
use polyrpc_runtime::{
    Cause, Entry, Interpreter, Outcome, Program, Running, Site, Sites, Stop, Value,
};

use crate::{CALL_DEPTH, Callee, Event, Foreign, Native, OpenCalls, Process, Script, World};

/// Calls an extern with the tuple of its arguments.
pub type Extern = Box<dyn Fn(&Value) -> Result<Value, Cause> + Sync>;

enum Linked {
    Native(Native),
    Extern(Extern),
    /// Only a browser has the function of this name.
    StandIn(&'static str),
}

struct Loaded {
    script: &'static Script,
    callees: Vec<Linked>,
}

/// Links a script with its host's functions. The result is never freed: new code gets a new process,
/// or a new instance of the wasm.
pub fn load(
    script: Script,
    find_native: impl Fn(&str) -> Option<Native>,
    find_extern: impl Fn(&'static Foreign) -> Option<Extern>,
) -> &'static Program {
    let script: &'static Script = Box::leak(Box::new(script));
    let link = |callee: &'static Callee| match callee {
        Callee::Native(name) => find_native(name).map_or(Linked::StandIn(name), Linked::Native),
        Callee::Extern(foreign) => {
            find_extern(foreign).map_or(Linked::StandIn("extern"), Linked::Extern)
        }
    };
    let loaded = Loaded { script, callees: script.callees.iter().map(link).collect() };
    let apply: Entry =
        |machine, closure, argument| machine.interpreter().apply(machine, closure, argument);
    let resume: Entry =
        |machine, frame, result| machine.interpreter().resume(machine, frame, result);
    Box::leak(Box::new(Program {
        build: script.build,
        sources: Vec::from_iter(script.sources.iter().map(String::as_str)).leak(),
        sites: Sites {
            positions: &script.positions,
            calls: Vec::from_iter(script.calls.iter().map(|call| (call.as_str(), 0))).leak(),
        },
        constants: Constants { text: &script.text, shapes: &script.shapes },
        initialisers: &[],
        codes: Vec::from_iter(script.codes.iter().map(|body| body.map(|_| apply))).leak(),
        labels: vec![resume].leak(),
        interpreter: Some(Box::leak(Box::new(loaded))),
    }))
}

impl Interpreter for Loaded {
    fn initialise(&self, machine: &mut Running, index: usize) -> Outcome {
        self.run(machine, Process::of_initialiser(self.script, index))
    }

    fn apply(&self, machine: &mut Running, closure: &Value, argument: Value) -> Outcome {
        self.run(machine, Process::of_call(self.script, closure, argument))
    }

    fn resume(&self, machine: &mut Running, frame: &Value, result: Value) -> Outcome {
        let mut process = Process::of_frame(frame);
        process.give(self.script, result);
        self.run(machine, process)
    }
}

impl Loaded {
    fn run(&self, machine: &mut Running, mut process: Process) -> Outcome {
        let mut world = Hosted { callees: &self.callees, machine, calls: OpenCalls::default() };
        let mut stop = loop {
            let (outcome, site) = match process.run(self.script, &mut world) {
                Ok(Event::Finished(value)) => return Ok(value),
                Ok(Event::Send { function, argument, site }) => {
                    (Err(world.machine.remote(function, argument)), site)
                }
                Ok(Event::Wait { request, site }) => {
                    (Err(world.machine.remote(Value::UNIT, request)), site)
                }
                Ok(Event::Try { work, site }) => {
                    (world.machine.attempt(&work, Value::UNIT, site), site)
                }
                Err(stop) => break stop,
            };
            match outcome {
                Ok(result) => process.give(self.script, result),
                Err(stop) => break world.pass(stop, site),
            }
        };
        loop {
            while let Some(site) = world.calls.close_below(process.depth()) {
                stop = world.pass(stop, site);
            }
            let Some(frame) = process.take_frame(self.script) else { return Err(stop) };
            stop = world.machine.save(stop, frame);
        }
    }
}

struct Hosted<'a, 'm> {
    callees: &'a [Linked],
    machine: &'a mut Running<'m>,
    calls: OpenCalls<Site>,
}

impl Hosted<'_, '_> {
    /// Passes a fault or a suspension out through the call at a site.
    fn pass(&mut self, stop: Stop, site: Site) -> Stop {
        if site == 0 {
            return stop;
        }
        let Err(stop) = self.machine.trace::<std::convert::Infallible>(Err(stop), site);
        stop
    }
}

impl World for Hosted<'_, '_> {
    type Error = Stop;

    fn constant(&self, index: usize) -> Value {
        self.machine.constant(index)
    }

    fn global(&self, slot: usize) -> Value {
        self.machine.global(slot)
    }

    fn define(&mut self, slot: usize, value: Value) {
        self.machine.define(slot, value);
    }

    fn primitive(&mut self, callee: usize, operands: &[Value], site: Site) -> Outcome {
        let result = match &self.callees[callee] {
            Linked::Native(native) => native(self.machine.host(), operands),
            Linked::Extern(call) => {
                self.machine.host().before_extern().and_then(|()| call(&operands[0]))
            }
            Linked::StandIn(name) => self.machine.host().stand_in(name, operands),
        };
        self.machine.check(result, site)
    }

    fn count_location_check(&mut self) {
        self.machine.host().location_checked();
    }

    fn enter(&mut self, site: Site, depth: usize) -> Outcome<()> {
        if depth > CALL_DEPTH {
            return Err(self.fail(Cause::TooDeep, site));
        }
        if site != 0 {
            self.calls.enter(site, depth);
        }
        self.machine.tick(site)
    }

    fn return_to(&mut self, depth: usize) {
        self.calls.return_to(depth);
    }

    fn fail(&mut self, cause: Cause, site: Site) -> Stop {
        self.machine.fail(cause, site)
    }
}
