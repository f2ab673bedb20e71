package main

import "fmt"

// A nil channel is never ready, which is how Go guards a case.
func buffer(put <-chan int, get chan<- int) {
	var items [4]int
	oldest, size := 0, 0
	for {
		in, out := put, get
		if size == len(items) {
			in = nil
		} else if size == 0 {
			out = nil
		}
		select {
		case items[(oldest+size)%len(items)] = <-in:
			size++
		case out <- items[oldest]:
			oldest = (oldest + 1) % len(items)
			size--
		}
	}
}

func producer(items int, put chan<- int) {
	for ; items > 0; items-- {
		put <- items
	}
}

func consumer(items int, get <-chan int, done chan<- int) {
	sum := 0
	for ; items > 0; items-- {
		sum += <-get
	}
	done <- sum
}

func main() {
	var items int
	fmt.Scan(&items)
	put, get, done := make(chan int), make(chan int), make(chan int)
	go buffer(put, get)
	for i := 0; i < 2; i++ {
		go producer(items, put)
		go consumer(items, get, done)
	}
	fmt.Println(<-done + <-done)
}
