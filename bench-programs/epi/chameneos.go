package main

import "fmt"

type visit struct {
	colour int
	reply  chan<- int
}

func mall(meetings int, enter <-chan visit) {
	for ; meetings > 0; meetings-- {
		first, second := <-enter, <-enter
		first.reply <- second.colour
		second.reply <- first.colour
	}
	for late := range enter {
		late.reply <- -1
	}
}

func creature(colour int, enter chan<- visit, done chan<- int) {
	reply := make(chan int, 1)
	for met := 0; ; met++ {
		enter <- visit{colour, reply}
		other := <-reply
		if other < 0 {
			done <- met
			return
		}
		if other != colour {
			colour = 3 - colour - other
		}
	}
}

func main() {
	var creatures, meetings int
	fmt.Scan(&creatures, &meetings)
	enter, done := make(chan visit), make(chan int)
	go mall(meetings, enter)
	for i := 1; i <= creatures; i++ {
		go creature(i%3, enter, done)
	}
	sum := 0
	for i := 0; i < creatures; i++ {
		sum += <-done
	}
	fmt.Println(sum)
}
