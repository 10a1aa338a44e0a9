//! Priority queues.

use catbird_vm::{Argument, Context, Declaration, Fault, Value, native, words};

use crate::queue::Queue;

/// A queue taken off the stack, so that it can be changed in place if nothing else has it.
struct Owned(Value);

impl<'a> Argument<'a> for Owned {
    const NEEDED: &'static str = "a heap";

    fn extract(value: &'a mut Value) -> Result<Self, &'a Value> {
        match value.as_object::<Queue>() {
            Some(_) => Ok(Self(value.take())),
            None => Err(value),
        }
    }
}

impl Owned {
    fn queue(&mut self, context: &Context) -> &mut Queue {
        if let Some(shared) = self.0.as_object::<Queue>().filter(|_| self.0.is_shared()) {
            self.0 = context.heap.object(shared.clone());
        }
        self.0.as_unique_object().expect("it has one owner")
    }
}

pub const LATE: &[Declaration] = words! { Late:
    "heap" "-> H" "The empty priority queue. `size` and `null` take one." "heap null" => "true",
        native!(|context| -> Value { Ok(context.heap.object(Queue::default())) });
    "heap-push" "H K X -> G" "H with X added under the key K. Keys are ordered as by `sort`. Other copies of H do not change."
        "heap 2 \"b\" heap-push" => "<heap of 1>",
        native!(|context, heap: Owned, key: Value, item: Value| -> Value {
            let mut heap = heap;
            heap.queue(context).push(context, key, item).map(|()| heap.0)
        });
    "heap-pop" "H -> G K X" "Takes out the item with the least key. Of several, it takes the one that came first."
        "heap 2 \"b\" heap-push 1 \"a\" heap-push heap-pop" => "<heap of 1> 1 \"a\"",
        native!(|context, heap: Owned| -> (Value, Value, Value) {
            let mut heap = heap;
            let entry = heap.queue(context).pop(context)?;
            let entry = entry.ok_or_else(|| Fault::needs("a heap that is not empty", []))?;
            Ok((heap.0, entry.key, entry.item))
        });
};
