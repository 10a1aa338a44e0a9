//! A program's input and output, which are lists that it is applied to and gives.
//!
//! An output is most often in the run time's own forms. If it is not, it is applied to values that no
//! program can make, to see what it does with them.

use catbird_stdlib::port;
use catbird_vm::{Context, Failure, Fault, Heap, Machine, Value};

use super::runtime::{
    APPLY, FALSE, PAIR, READ, REPAIR, TALLY, TRUE, closure, constant, later, number, pair, parts,
};

/// What the input of Lazy K has after its last byte, and the least that ends its output.
const END: i64 = 256;

/// How bytes are written as terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    /// A list without end of Church numerals.
    Numerals,
    /// A list of bits: the lowest of each byte that is read, and a digit for each that is written.
    /// Zero is `\a b. a`, and both one and the empty list are `\a b. b`.
    Bits,
    /// A list of lists of eight such bits, the highest first.
    Bytes,
}

const CONVENTIONS: [Convention; 3] = [Convention::Numerals, Convention::Bits, Convention::Bytes];

fn element(heap: &Heap, convention: Convention, byte: i64) -> Value {
    let bit = |place: i64| constant([TRUE, FALSE][(byte >> place & 1) as usize]);
    match convention {
        Convention::Numerals => byte.into(),
        Convention::Bits => bit(0),
        Convention::Bytes => (0..8).fold(constant(FALSE), |lower, place| {
            pair(heap, bit(place), lower)
        }),
    }
}

/// The list of some bytes, and then of the host's input.
pub fn input(context: &mut Context, convention: Convention, start: &[u8]) -> Result<Value, Fault> {
    port::open(context);
    let mut list = later(&context.heap, READ, [(convention as i64).into()]);
    for &byte in start.iter().rev() {
        context.charge(8)?;
        list = pair(
            &context.heap,
            element(&context.heap, convention, byte.into()),
            list,
        );
    }
    Ok(list)
}

/// The rest of the input, in the convention with this number.
pub fn read(context: &mut Context, operands: &mut [Value]) -> Result<Value, Fault> {
    let (convention, byte) = (
        CONVENTIONS[operands[0].bits() as usize],
        port::read(context)?,
    );
    if byte == END && convention != Convention::Numerals {
        return Ok(constant(FALSE));
    }
    let heap = &context.heap;
    Ok(pair(
        heap,
        element(heap, convention, byte),
        later(heap, READ, [operands[0].take()]),
    ))
}

pub fn not_numerals() -> Fault {
    Fault::invalid("gave an output that is not a list of Church numerals")
}

/// Writes an output, and gives the status that it ends with.
pub fn write(
    machine: &mut Machine,
    convention: Convention,
    mut list: Value,
) -> Result<i64, Box<Failure>> {
    let mut reader = Reader {
        machine,
        convention,
    };
    loop {
        let Some([head, tail]) = reader.split(list)? else {
            return Ok(0);
        };
        let byte = match convention {
            Convention::Numerals => reader.numeral(head)?,
            Convention::Bits => i64::from(b'0') + reader.bit(head)?,
            Convention::Bytes => reader.byte(head)?,
        };
        if byte >= END {
            return Ok(byte - END);
        }
        reader.machine.context.charge(1)?;
        port::write(&mut reader.machine.context, byte as u8)?;
        list = tail;
    }
}

struct Reader<'a> {
    machine: &'a mut Machine,
    convention: Convention,
}

impl Reader<'_> {
    fn wrong_shape(&self) -> Box<Failure> {
        Box::from(match self.convention {
            Convention::Numerals => not_numerals(),
            Convention::Bits => Fault::invalid(
                "gave an output that is not a list of bits; if it writes bytes, use `--io bytes`",
            ),
            Convention::Bytes => Fault::invalid(
                "gave an output that is not a list of bytes; if it writes bits, use `--io bits`",
            ),
        })
    }

    fn apply(
        &mut self,
        function: Value,
        [first, second]: [Value; 2],
    ) -> Result<Value, Box<Failure>> {
        let call = later(&self.machine.context.heap, APPLY, [function, first, second]);
        self.machine.evaluate(call)
    }

    /// The head and the tail of a list, unless it is empty.
    fn split(&mut self, list: Value) -> Result<Option<[Value; 2]>, Box<Failure>> {
        let list = self.machine.evaluate(list)?;
        if let Some(parts) = parts(&list, PAIR) {
            return Ok(Some(parts));
        }
        if self.convention == Convention::Numerals {
            let heap = &self.machine.context.heap;
            return Ok(Some(
                [TRUE, FALSE].map(|it| later(heap, APPLY, [list.clone(), constant(it)])),
            ));
        }
        if number(&list) == Some(0) {
            return Ok(None);
        }
        let found = self.apply(list, [constant(REPAIR), 0.0.into()])?;
        match parts(&found, PAIR) {
            None if found.as_float().is_none() => Err(self.wrong_shape()),
            parts => Ok(parts),
        }
    }

    fn numeral(&mut self, numeral: Value) -> Result<i64, Box<Failure>> {
        let numeral = self.machine.evaluate(numeral)?;
        if let Some(number) = number(&numeral) {
            return Ok(number);
        }
        let add_one = closure(&self.machine.context.heap, TALLY, [1.into()]);
        let total = self.apply(numeral, [add_one, 0.0.into()])?.as_float();
        total.map(|it| it as i64).ok_or_else(|| self.wrong_shape())
    }

    fn bit(&mut self, bit: Value) -> Result<i64, Box<Failure>> {
        let bit = self.machine.evaluate(bit)?;
        if let Some(found) = [TRUE, FALSE]
            .iter()
            .position(|it| bit.as_integer() == Some(it.constant().into()))
        {
            return Ok(found as i64);
        }
        let chosen = self.apply(bit, [0.0.into(), 1.0.into()])?.as_float();
        chosen.map(|it| it as i64).ok_or_else(|| self.wrong_shape())
    }

    fn byte(&mut self, mut bits: Value) -> Result<i64, Box<Failure>> {
        let mut byte = 0;
        for _ in 0..8 {
            let [bit, lower] = self.split(bits)?.ok_or_else(|| self.wrong_shape())?;
            (byte, bits) = (2 * byte + self.bit(bit)?, lower);
        }
        match self.split(bits)? {
            None => Ok(byte),
            Some(_) => Err(self.wrong_shape()),
        }
    }
}
