// The menu. Each example is also the state of the page, as a link carries it.

export const EXAMPLES = {
  Joy: {
    Quicksort: {
      language: "joy",
      text: `# Words take their operands from a stack, and [ ] quotes a program.
DEFINE quicksort == [small] [] [uncons [>] split] [enconcat] binrec.

[3 1 4 1 5 9 2 6] quicksort.
`,
    },
    "The stack, step by step": {
      language: "joy",
      view: "steps",
      text: `DEFINE
  square == dup *;
  hypotenuse == [square] dip square + sqrt.

"sides" [3 4] i hypotenuse.
`,
    },
    "Large integers": { language: "joy", text: "DEFINE factorial == [1] [*] primrec.\n\n50 factorial.\n" },
    "Counting words": {
      language: "joy",
      text: `"to be or not to be" words
dict [0 [succ] dict-update] fold
to-json putchars newline.
`,
    },
    Locals: { language: "joy", text: "DEFINE discriminant == (a b c) b b * 4 a * c * -.\n\n1 5 6 discriminant.\n" },
    "What the optimizer leaves": {
      language: "joy",
      view: "bytecode",
      text: "DEFINE fib == [2 <] [] [pred dup pred] [+] binrec.\n\n30 fib.\n",
    },
  },
  Combinators: {
    "A combinator is a shuffle": { language: "term", via: "regular", text: "B (B K) C f x y z" },
    "Call by name": { language: "term", via: "name", text: "W f (I x)" },
    "Call by value": { language: "term", via: "value", text: "W f (I x)" },
    "A lambda's translations": { language: "term", view: "translations", text: "\\q x y. q x y" },
    "From Joy to a term": { language: "export", text: "zap [dup] dip swap" },
    "All the primes, lazily": {
      language: "module",
      text: `from n = n : from (n + 1);
without p xs = if head xs % p == 0 then without p (tail xs)
               else head xs : without p (tail xs);
sieve xs = head xs : sieve (without (head xs) (tail xs));
take n xs = if n == 0 then [] else head xs : take (n - 1) (tail xs);

main = take 10 (sieve (from 2));
`,
    },
  },
};
