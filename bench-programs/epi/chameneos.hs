{-# LANGUAGE BangPatterns #-}
import Control.Concurrent
import Control.Monad

data Visit = Visit !Int !(MVar Int)

mall :: Int -> MVar Visit -> IO ()
mall meetings enter = do
  replicateM_ meetings $ do
    Visit one first <- takeMVar enter
    Visit other second <- takeMVar enter
    putMVar first other
    putMVar second one
  forever $ takeMVar enter >>= \(Visit _ late) -> putMVar late (-1)

creature :: MVar Visit -> Int -> Int -> MVar Int -> IO Int
creature enter !colour !met reply = do
  putMVar enter (Visit colour reply)
  other <- takeMVar reply
  if other < 0
    then pure met
    else creature enter (if other == colour then colour else 3 - colour - other) (met + 1) reply

main :: IO ()
main = do
  [creatures, meetings] <- map read . words <$> getContents
  enter <- newEmptyMVar
  done <- newEmptyMVar
  _ <- forkIO (mall meetings enter)
  forM_ [1 .. creatures] $ \i -> forkIO (newEmptyMVar >>= creature enter (i `rem` 3) 0 >>= putMVar done)
  replicateM creatures (takeMVar done) >>= print . sum
