package main

import "fmt"

func node(id int, left <-chan int, right, winner chan<- int) {
	for token := range left {
		if token == 0 {
			winner <- id
		} else {
			right <- token - 1
		}
	}
}

func main() {
	var size, hops int
	fmt.Scan(&size, &hops)
	first, winner := make(chan int), make(chan int)
	left := first
	for id := 1; id < size; id++ {
		right := make(chan int)
		go node(id, left, right, winner)
		left = right
	}
	go node(size, left, first, winner)
	first <- hops
	fmt.Println(<-winner)
}
