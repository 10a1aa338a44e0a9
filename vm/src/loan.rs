//! The host's own state, which is borrowed for part of the machine's life.
//!
//! A word's closure is `'static`, so the reference has to lose its lifetime on the way. It is
//! reachable only while [`Loans::lend`] runs, under the rules of a `RefCell`.

#![allow(unsafe_code)]

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;

struct Loan {
    state: NonNull<dyn Any>,
    kind: std::any::TypeId,
    /// How many share it, or [`EXCLUSIVE`].
    borrows: Cell<usize>,
}

const EXCLUSIVE: usize = usize::MAX;

/// What has been lent to one machine, the latest last. Clones are the same list.
#[derive(Clone, Default)]
pub struct Loans(Rc<RefCell<Vec<Rc<Loan>>>>);

/// Why state cannot be borrowed.
pub enum Refusal {
    /// None of its type has been lent.
    NotLent,
    /// Another borrow excludes this one.
    InUse,
}

/// Access to lent state, which must end before the loan does.
pub struct Borrowed<T, const IS_EXCLUSIVE: bool> {
    state: NonNull<T>,
    loan: Rc<Loan>,
    /// It stands for a `&mut T`, and so is invariant.
    _variance: std::marker::PhantomData<*mut T>,
}

struct Recall<'a>(&'a Loans, Rc<Loan>);

impl Drop for Recall<'_> {
    fn drop(&mut self) {
        self.0.0.borrow_mut().retain(|it| !Rc::ptr_eq(it, &self.1));
        // No word's parameters outlive its call, so this only makes the module sound by itself.
        if self.1.borrows.get() != 0 {
            std::process::abort();
        }
    }
}

impl Loans {
    /// Makes `state` the one of its type that can be borrowed, until `work` ends.
    pub fn lend<T: Any, R>(&self, state: &mut T, work: impl FnOnce() -> R) -> R {
        let loan = Rc::new(Loan {
            state: NonNull::from(state as &mut dyn Any),
            kind: std::any::TypeId::of::<T>(),
            borrows: Cell::new(0),
        });
        self.0.borrow_mut().push(loan.clone());
        let _recall = Recall(self, loan);
        work()
    }

    /// The `T` that was lent last.
    ///
    /// # Errors
    /// If there is none, or it is in use.
    #[inline]
    pub fn borrow<T: Any, const IS_EXCLUSIVE: bool>(
        &self,
    ) -> Result<Borrowed<T, IS_EXCLUSIVE>, Refusal> {
        let loans = self.0.borrow();
        let loan = loans
            .iter()
            .rfind(|it| it.kind == std::any::TypeId::of::<T>());
        let loan = loan.ok_or(Refusal::NotLent)?;
        loan.borrows.set(match loan.borrows.get() {
            0 if IS_EXCLUSIVE => EXCLUSIVE,
            shares if !IS_EXCLUSIVE && shares < EXCLUSIVE - 1 => shares + 1,
            _ => return Err(Refusal::InUse),
        });
        Ok(Borrowed {
            state: loan.state.cast(),
            loan: loan.clone(),
            _variance: std::marker::PhantomData,
        })
    }
}

impl<T, const IS_EXCLUSIVE: bool> Borrowed<T, IS_EXCLUSIVE> {
    /// The state.
    #[inline]
    pub fn get(&self) -> &T {
        // SAFETY: the pointer came from a `&mut T` that `lend` holds, and `lend` never returns while
        // a borrow is counted. The count excludes any exclusive borrow but this one.
        unsafe { self.state.as_ref() }
    }
}

impl<T> Borrowed<T, true> {
    /// The state, to change it.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: as in `get`, and the count excludes every other borrow.
        unsafe { self.state.as_mut() }
    }
}

impl<T, const IS_EXCLUSIVE: bool> Drop for Borrowed<T, IS_EXCLUSIVE> {
    #[inline]
    fn drop(&mut self) {
        let borrows = &self.loan.borrows;
        borrows.set(if IS_EXCLUSIVE { 0 } else { borrows.get() - 1 });
    }
}
