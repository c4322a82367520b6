Route #1: 2 1 8 12 11
Route #2: 5 3
Route #3: 9 10
Route #4: 7 6 4
Cost 94.586976238486
