//! Reduces locally until there is something that only a host can do. Calls take no room on Rust's stack.

use polyrpc_runtime::{Cause, Site, Value, tag};

use crate::script::{Operand, Script, Step};

/// What a process needs of the place where it runs.
pub trait World {
    type Error;

    fn constant(&self, index: usize) -> Value;

    fn global(&self, slot: usize) -> Value;

    fn define(&mut self, slot: usize, value: Value);

    fn primitive(
        &mut self,
        callee: usize,
        operands: &[Value],
        site: Site,
    ) -> Result<Value, Self::Error>;

    fn count_location_check(&mut self);

    /// Is told of a call whose callee will be the process's frame at this depth, counted from 1.
    fn enter(&mut self, site: Site, depth: usize) -> Result<(), Self::Error>;

    fn return_to(&mut self, depth: usize);

    fn fail(&mut self, cause: Cause, site: Site) -> Self::Error;
}

/// Where a process has stopped. After all but the first, [`Process::give`] it the result.
pub enum Event {
    Finished(Value),
    /// The paper's `send (Apply f x); loop ()`. The server pairs the function with its type.
    Send {
        function: Value,
        argument: Value,
        site: Site,
    },
    Wait {
        request: Value,
        site: Site,
    },
    Try {
        work: Value,
        site: Site,
    },
}

#[derive(Default)]
pub struct Process {
    frames: Vec<Frame>,
    /// The locals of all the frames.
    locals: Vec<Value>,
}

struct Frame {
    body: usize,
    next_step: usize,
    first_local: usize,
}

impl Process {
    pub fn of_initialiser(script: &Script, index: usize) -> Process {
        let mut process = Process::default();
        process.push(script, index, []);
        process
    }

    pub fn of_call(script: &Script, closure: &Value, argument: Value) -> Process {
        let mut process = Process::default();
        process.call(script, closure, argument);
        process
    }

    /// Goes on from what [`Process::take_frame`] has made.
    pub fn of_frame(frame: &Value) -> Process {
        let [body, next_step] = [0, 1].map(|index| frame.part(index).int() as usize);
        let frames = vec![Frame { body, next_step, first_local: 0 }];
        Process { frames, locals: frame.fields()[2..].to_vec() }
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// Takes the innermost frame off, as a value that holds only what the rest of its body reads.
    pub fn take_frame(&mut self, script: &Script) -> Option<Value> {
        let Frame { body, next_step, first_local } = self.frames.pop()?;
        let needed = script.bodies[body].live_after(next_step - 1);
        let locals = self.locals.drain(first_local..).zip(0..);
        let live =
            locals.map(|(value, local)| if needed.contains(&local) { value } else { Value::UNIT });
        let place = [body, next_step].map(|number| Value::from_int(number as i64));
        Some(Value::closure(0, place.into_iter().chain(live).collect::<Vec<_>>()))
    }

    /// Completes the step that the innermost frame waits at: the rule (e-do).
    pub fn give(&mut self, script: &Script, result: Value) {
        let frame = self.frames.last().expect("a frame waits for the result");
        let to = script.bodies[frame.body].steps[frame.next_step - 1].target();
        self.locals[frame.first_local + to.expect("the step has a result") as usize] = result;
    }

    fn push(&mut self, script: &Script, body: usize, given: impl IntoIterator<Item = Value>) {
        let first_local = self.locals.len();
        self.locals.extend(given);
        self.locals.resize(first_local + script.bodies[body].locals as usize, Value::UNIT);
        self.frames.push(Frame { body, next_step: 0, first_local });
    }

    fn pop(&mut self) {
        let frame = self.frames.pop().expect("a frame is running");
        self.locals.truncate(frame.first_local);
    }

    /// Enters the code of a closure: the rule (e-app).
    fn call(&mut self, script: &Script, closure: &Value, argument: Value) {
        let body = script.codes.get(closure.tag() as usize).copied().flatten();
        let body = body.expect("this tier has the closure's code");
        self.push(script, body, closure.fields().iter().cloned().chain([argument]));
    }

    pub fn run<W: World>(&mut self, script: &Script, world: &mut W) -> Result<Event, W::Error> {
        let mut given = Vec::new();
        loop {
            let frame = self.frames.last_mut().expect("a frame is running");
            let step = &script.bodies[frame.body].steps[frame.next_step];
            frame.next_step += 1;
            let locals = &mut self.locals[frame.first_local..];
            let read = |operand: &Operand| match *operand {
                Operand::Local(local) => locals[local as usize].clone(),
                Operand::Int(number) => Value::from_int(number),
                Operand::Float(number) => Value::from_float(number),
                Operand::Atom(tag) => Value::atom(tag),
                Operand::Constant(index) => world.constant(index),
                Operand::Global(slot) => world.global(slot),
                Operand::State(slot) => Value::state(slot),
            };
            match *step {
                Step::Copy { to, ref from } => locals[to as usize] = read(from),
                Step::Make { to, tag, ref fields } => {
                    let fields = fields.iter().map(read);
                    locals[to as usize] = match tag.checked_sub(tag::CLOSURE) {
                        Some(code) => Value::closure(code, fields),
                        None => Value::data(tag, fields),
                    };
                }
                Step::Primitive { to, callee, ref operands, site } => {
                    given.extend(operands.iter().map(read));
                    locals[to as usize] = world.primitive(callee, &given, site)?;
                    given.clear();
                }
                Step::Apply { to, ref operands, site } => {
                    let [function, argument] = operands.each_ref().map(read);
                    if to.is_none() {
                        self.pop();
                    }
                    world.enter(site, self.depth() + 1)?;
                    self.call(script, &function, argument);
                }
                Step::Send { ref operands, site, .. } => {
                    let [function, argument] = operands.each_ref().map(read);
                    return Ok(Event::Send { function, argument, site });
                }
                Step::Wait { ref request, site, .. } => {
                    return Ok(Event::Wait { request: read(request), site });
                }
                Step::Try { ref work, site, .. } => {
                    return Ok(Event::Try { work: read(work), site });
                }
                Step::Define { slot, ref value } => {
                    let value = read(value);
                    world.define(slot, value);
                }
                Step::CountLocationCheck => world.count_location_check(),
                // (e-case)
                Step::Case { ref subject, ref arms } => {
                    let subject = read(subject);
                    if let Some(arm) = arms.iter().find(|arm| arm.tag == subject.tag()) {
                        let fields = subject.fields();
                        locals[arm.fields as usize..][..fields.len()].clone_from_slice(fields);
                        frame.next_step = arm.step;
                    }
                }
                Step::Jump(step) => frame.next_step = step,
                Step::Return(ref result) => {
                    let result = read(result);
                    self.pop();
                    world.return_to(self.depth());
                    if self.frames.is_empty() {
                        return Ok(Event::Finished(result));
                    }
                    self.give(script, result);
                }
                Step::NoAlternative(site) => return Err(world.fail(Cause::NoAlternative, site)),
            }
        }
    }
}
