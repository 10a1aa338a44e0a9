-- Mutual recursion: Hofstadter's female and male sequences, and parity by tail calls.

local male, is_odd
local function female(n) if n == 0 then return 1 end return n - male(female(n - 1)) end
function male(n) if n == 0 then return 0 end return n - female(male(n - 1)) end
local function is_even(n) if n == 0 then return true end return is_odd(n - 1) end
function is_odd(n) if n == 0 then return false end return is_even(n - 1) end

local sum, count = 0, 0
for n = 85, 1, -1 do sum = sum + female(n) end
for n = 4000, 1, -1 do if is_even(n) then count = count + 1 end end
print(string.format("%d\n%d", sum, count))
