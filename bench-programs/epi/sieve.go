package main

import "fmt"

func numbers(limit int, to chan<- int) {
	for n := 2; n <= limit; n++ {
		to <- n
	}
	close(to)
}

func filter(prime int, from <-chan int, to chan<- int) {
	for n := range from {
		if n%prime != 0 {
			to <- n
		}
	}
	close(to)
}

func main() {
	var limit int
	fmt.Scan(&limit)
	from := make(chan int)
	go numbers(limit, from)
	count := 0
	for prime := <-from; prime != 0; prime = <-from {
		rest := make(chan int)
		go filter(prime, from, rest)
		from = rest
		count++
	}
	fmt.Println(count)
}
