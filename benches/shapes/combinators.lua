-- Combinators that the program defines, one of them recursive and one that makes a closure.

local function twice(f, x) return f(f(x)) end
local function range(from, to, f) for n = from, to do f(n) end end
local function each_of(list, f)
  local result = {}
  for i = 1, #list do result[i] = f(list[i]) end
  return result
end
local function scaled(list, n) return each_of(list, function(x) return x * n % 1009 end) end

local sum = 0
local function stir(x) return (x * 3 + 1) % 65537 end
range(1, 3000000, function(n) sum = sum + twice(stir, n) end)
print(string.format("%d", sum))

local list = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
for _ = 1, 200000 do list = scaled(list, 7) end
sum = 0
for i = 1, #list do sum = sum + list[i] end
print(string.format("%d", sum))
