-- Every recursion combinator, on small problems solved many times.

local floor = math.floor
local function triangle(n) if n == 0 then return 0 end return n + triangle(n - 1) end
local function leaves(n) if n < 2 then return 1 end return leaves(n - 1) + leaves(n - 2) end
local function divisor(a, b) while b ~= 0 do a, b = b, a % b end return a end
local function squares(n) if n == 0 then return 0 end return squares(n - 1) + n * n end
local function digits(n) if n < 10 then return 1 end return digits(floor(n / 10)) + 1 end
local function ones(n)
  if n == 0 then return 0 end
  if n % 2 == 1 then return ones(floor(n / 2)) + 1 end
  return ones(floor(n / 2))
end
local function ninety_one(n) if n > 100 then return n - 10 end return ninety_one(ninety_one(n + 11)) end

local sum = 0
for n = 150000, 1, -1 do
  sum = sum + triangle(n % 50) + leaves(n % 8) + divisor(n, 360360) + squares(n % 40)
    + digits(n) + ones(n) + ninety_one(n % 20 + 80)
end
print(string.format("%d", sum))
