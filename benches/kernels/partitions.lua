local function partitions(n, largest)
  if n == 0 or largest == 1 then return 1 end
  if n < largest then return partitions(n, n) end
  return partitions(n, largest - 1) + partitions(n - largest, largest)
end
print(partitions(75, 75))
